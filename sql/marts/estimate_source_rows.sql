-- The file rows behind each county's estimates. Join on run_id, commodity and area_id, then to the
-- source's raw table on file_id and row_number.
with codes as (
    select run_id, unnest(map_entries((settings -> 'commodities')::map(varchar, json))) as entry
    from runs
),

fitted as (
    select
        estimate_inputs.run_id, commodity, state_fips, area_id, runs.year,
        coalesce((settings ->> '$.model.earlier_years')::integer, 0) as earlier_years,
        ref_programs.earlier_surveys + earlier_years as earlier_surveys,
        (entry.value -> 'rma_codes')::integer[] as rma_codes,
        (entry.value -> 'cdl_categories')::integer[] as cdl_categories,
    from estimate_inputs
    join runs using (run_id)
    join ref_programs using (program)
    left join codes on estimate_inputs.run_id = codes.run_id and commodity = entry.key
),

-- A state's row is keyed by the state, a county's by the county.
raw as (
    select file_id, row_number, year as survey_year, commodity, area_id as place from raw_survey
    -- Direct estimates made from records have no rows of their own.
    semi join (from source_files where source = 'survey') using (file_id)
    union all by name
    select distinct file_id, row_number, year, commodity, area_id as place from raw_survey_records
    union all by name
    select file_id, row_number, year, commodity, state_fips as place from raw_state_targets
    union all by name
    select file_id, row_number, year, commodity, state_fips as place
    from raw_published where is_combined
    union all by name
    select file_id, row_number, commodity, area_id as place, year - 1 as earlier_year
    from raw_published where not is_combined
    union all by name
    select file_id, row_number, year as earlier_year, commodity, area_id as place
    from raw_official
    union all by name
    select file_id, row_number, year as covariate_year, commodity, area_id as place
    from raw_covariates
    union all by name
    select distinct file_id, row_number, area_id as place from raw_census
    union all by name
    select file_id, row_number, area_id as place from raw_neighbours
    union all by name
    select file_id, row_number, area_id as place from raw_map
    union all by name
    select file_id, row_number, year, commodity, area_id as place from raw_adjustments
    union all by name
    select file_id, row_number, area_id as place from raw_districts
    union all by name
    select file_id, row_number, county_fips as place from raw_climate_divisions
    union all by name
    select spi.file_id, spi.row_number, spi.year, divisions.county_fips as place
    from (select distinct file_id, row_number, year, division_id from raw_spi) as spi
    join (select distinct county_fips, division_id from raw_climate_divisions) as divisions
        using (division_id)
    union all by name
    select
        file_id, row_number, year as crop_year, county_fips as place, commodity,
        types.run_id as counting_run_id,
    from raw_fsa
    join fsa_type_matches as types
        on raw_fsa.crop_code = types.crop_code
        and coalesce(raw_fsa.crop_type, '') = types.crop_type
        and coalesce(raw_fsa.crop_type_code, raw_fsa.crop_type, '') = types.crop_type_code
    semi join run_files using (run_id, file_id)
    where is_counted
    union all by name
    select file_id, row_number, year as crop_year, county_fips as place, commodity_code
    from raw_rma_coverage
    union all by name
    select file_id, row_number, year as crop_year, county_fips as place, commodity_code
    from raw_rma_losses
    union all by name
    select file_id, row_number, year as crop_year, county_fips as place, category from raw_cdl
),

places as (
    select *, unnest([area_id, state_fips, 'US']) as place from fitted
)

select distinct
    places.run_id, places.commodity, places.area_id,
    run_files.source, run_files.path, run_files.sha256, raw.file_id, raw.row_number,
from raw
join run_files using (file_id)
join runs using (run_id)
join ref_programs using (program)
left join ref_county_recodes as recodes
    on raw.place = recodes.retired_fips and not ref_programs.has_any_areas
left join area_spellings as respelt
    on run_files.run_id = respelt.run_id and raw.place = respelt.spelling
join places
    on run_files.run_id = places.run_id
    and coalesce(recodes.county_fips, respelt.area_id, raw.place) = places.place
where coalesce(raw.commodity = places.commodity, true)
    and coalesce(raw.year = places.year, true)
    and coalesce(places.year - raw.survey_year between 0 and places.earlier_surveys, true)
    and coalesce(places.year - raw.covariate_year between 0 and places.earlier_years, true)
    and coalesce(raw.earlier_year < places.year, true)
    and coalesce(raw.crop_year between places.year - 1 and places.year, true)
    and (raw.commodity_code is null or list_contains(places.rma_codes, raw.commodity_code))
    and (raw.category is null or list_contains(places.cdl_categories, raw.category))
    and coalesce(raw.counting_run_id = places.run_id, true)
