-- The season's survey rows, with county codes brought up to date. Some programs add earlier years'.
select
    files.path,
    raw.row_number,
    raw.year,
    raw.period,
    raw.commodity,
    raw.state_fips,
    coalesce(recodes.county_fips, raw.area_id) as area_id,
    if(recodes.is_merger, raw.area_id, coalesce(recodes.county_fips, raw.area_id)) as part_id,
    raw.is_combined,
    raw.measure,
    raw.estimate,
    raw.variance,
    raw.se,
    raw.cv_pct,
    raw.reports,
    raw.reported_acres,
    raw.estimate_code,
    raw.variance_code,
    raw.variance_degrees,
    raw.design_degrees,
    raw.group_covariance,
    raw.whole_covariance,
    raw.district_code,
    -- NASS's codes 98 and 99 stand for several districts, or the whole state.
    if(raw.district_code in ('98', '99'), null, raw.state_fips || raw.district_code) as district_id,
from raw_survey as raw
join stg_files as files using (file_id)
left join stg_recodes as recodes on raw.area_id = recodes.retired_fips
where files.season_year - raw.year between 0 and (select earlier_surveys from selected_run)
