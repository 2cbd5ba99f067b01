-- The season's unit records, one row each, with county codes brought up to date.
select
    files.path,
    raw.row_number,
    raw.commodity,
    raw.state_fips,
    coalesce(recodes.county_fips, raw.area_id) as area_id,
    raw.stratum,
    raw.psu,
    raw.ssu,
    raw.replicate_group,
    map(list(raw.name order by raw.name), list(raw.value order by raw.name)) as cells,
from raw_survey_records as raw
join stg_files as files using (file_id)
left join stg_recodes as recodes on raw.area_id = recodes.retired_fips
where raw.year = files.season_year
group by all
