-- Each county that each file names, with the first row that names it.
with mentions as (
    select 'survey' as source, path, row_number, commodity, area_id from stg_survey
    union all by name
    select 'survey_records' as source, path, row_number, commodity, area_id from stg_survey_records
    union all by name
    select 'published' as source, path, row_number, commodity, area_id from stg_published
    union all by name
    select 'official' as source, path, row_number, commodity, area_id from stg_official
    union all by name
    select 'districts' as source, path, row_number, area_id from stg_districts
    union all by name
    select 'fsa' as source, path, row_number, year, commodity, area_id from stg_fsa
    union all by name
    select 'rma_coverage' as source, path, row_number, year, commodity, area_id
    from stg_rma_coverage
    union all by name
    select 'rma_losses' as source, path, row_number, year, commodity, area_id from stg_rma_losses
    union all by name
    select 'cdl' as source, path, row_number, year, commodity, area_id from stg_cdl
    union all by name
    select 'climate_divisions' as source, path, row_number, area_id from stg_climate_divisions
    union all by name
    select 'spi' as source, stg_spi.path, stg_spi.row_number, area_id
    from stg_spi
    join stg_climate_divisions using (division_id)
    union all by name
    select 'covariates' as source, path, row_number, commodity, area_id from stg_covariates
    union all by name
    select 'census' as source, path, row_number, area_id from stg_census
    union all by name
    select 'neighbours' as source, path, row_number, area_id from stg_neighbours
    union all by name
    select 'map' as source, path, row_number, area_id from stg_map
)

select source, path, year, commodity, area_id[:2] as state_fips, area_id,
    min(row_number) as row_number,
from mentions
where area_id is not null
group by all
