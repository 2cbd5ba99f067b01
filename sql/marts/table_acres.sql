-- What the selected run makes of each figure in acres in its survey, state figures and releases.
with figures as (
    select file_id, row_number, year, period, commodity, state_fips, area_id, is_combined, measure,
        district_code, estimate as acres,
    from raw_survey
    union all by name
    select file_id, row_number, year, commodity, state_fips, measure, value as acres
    from raw_state_targets
    union all by name
    select file_id, row_number, year, period, commodity, state_fips, area_id, is_combined, measure,
        value as acres,
    from raw_official
    union all by name
    select file_id, row_number, year, commodity, state_fips, area_id, is_combined, measure,
        district_code, value as acres,
    from raw_published
),

in_acres as (
    select figures.*, source, path, season_year - year as years_back,
        coalesce(recodes.county_fips, area_id) as county_fips,
    from figures
    join stg_files using (file_id)
    semi join (from ref_measures where unit = 'acres') using (program, measure)
    left join stg_recodes as recodes on area_id = recodes.retired_fips
    where acres is not null
),

judged as (
    select
        source,
        path,
        row_number,
        measure,
        acres,
        case
            when years_back < if(source = 'official', 1, 0) then 'other_year'
            when years_back > case
                when source in ('official', 'published') and exists (from stg_published) then years_back
                when source = 'official' and (select has_counties from selected_run) then years_back
                when source = 'state_targets' then 0
                else (source = 'official')::integer + (select earlier_surveys from selected_run)
            end then 'other_year'
            when (commodity, state_fips) not in (select (commodity, state_fips) from season_fits)
                then 'not_estimated'
            when source = 'official' and is_combined then 'pooled_rows'
            when years_back > 0 and area_id in (select area_id from stg_other_geography)
                then 'other_geography'
            when not is_combined and county_fips not in (select area_id from counties) then 'no_county'
            when (not coalesce(is_combined, false) or district_code is not null) and row_number() over (
                partition by source, year, period, commodity, state_fips, district_code, area_id, measure
                order by path, row_number
            ) > 1 then 'repeated'
            else 'used'
        end as outcome,
        area_id,
    from in_acres
)

select * exclude (area_id), if(outcome = 'no_county', area_id, null) as unmatched from judged
