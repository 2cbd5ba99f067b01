-- FSA's rows of this year and last, for the crop types that count towards each commodity. Where a
-- county's small grain is listed both for grain and for grazing, only the larger listing counts.
with matched as (
    select
        files.path,
        raw.row_number,
        raw.year,
        types.commodity,
        raw.county_fips[:2] as state_fips,
        coalesce(recodes.county_fips, raw.county_fips) as area_id,
        raw.planted_acres,
        raw.failed_acres,
        raw.prevented_acres,
        raw.twice_listed_use,
        try_cast(coalesce(planted_acres, 0) + coalesce(failed_acres, 0) as decimal(24, 4)) as acres,
    from raw_fsa as raw
    join stg_files as files using (file_id)
    join (from fsa_type_matches semi join selected_run using (run_id)) as types
        on raw.crop_code = types.crop_code
        and coalesce(raw.crop_type, '') = types.crop_type
        and coalesce(raw.crop_type_code, raw.crop_type, '') = types.crop_type_code
    left join ref_county_recodes as recodes on raw.county_fips = recodes.retired_fips
    where raw.year between files.season_year - 1 and files.season_year
        and types.is_counted
        and raw.county_fips not in (select area_id from stg_other_geography)
)

select * exclude (acres)
from matched
window county as (partition by year, commodity, area_id)
-- A negative figure stays, for the gate to find.
qualify coalesce(twice_listed_use = 'unknown', true)
    or least(planted_acres, failed_acres) < 0 or twice_listed_use = if(
        coalesce(sum(acres) filter (twice_listed_use = 'grazing') over county, 0)
            > coalesce(sum(acres) filter (twice_listed_use = 'grain') over county, 0),
        'grazing',
        'grain'
    )
