-- What a custom season's model sees: one row per commodity and area that any table names.
with extras as (
    -- A value given for one commodity, or one year, outranks a general one, and any value a blank.
    select custom_targets.commodity, area_id, stratum, name, value
    from custom_targets
    join stg_covariates as extra on coalesce(extra.commodity = custom_targets.commodity, true)
    where coalesce(extra.year = (select year from selected_run), true)
    qualify row_number() over (
        partition by custom_targets.commodity, area_id, stratum, split_part(name, '=', 1)
        order by value is null, extra.commodity is null, extra.year is null, path, row_number
    ) = 1
),

cells as (
    select commodity, area_id, stratum,
        map(
            list(name order by name) filter (value is not null),
            list(value order by name) filter (value is not null)
        ) as covariates,
    from extras
    group by all
),

population as (
    select commodity, area_id, list({stratum: stratum, cells: covariates} order by stratum) as strata
    from cells
    group by all
),

survey as (
    select
        commodity,
        area_id,
        map(
            list(measure order by measure),
            list({estimate: estimate, variance: variance, reports: reports} order by measure)
        ) as indications,
    from indications
    where year = (select year from selected_run)
    group by all
),

designs as (
    select
        commodity,
        area_id,
        map(
            list(measure order by measure),
            list({
                degrees: variance_degrees, design_degrees: design_degrees,
                group_covariance: group_covariance, whole_covariance: whole_covariance
            } order by measure)
        ) as design,
    from (
        select distinct on (commodity, area_id, measure) *
        from stg_survey where design_degrees is not null order by path
    )
    group by all
),

units as (
    select commodity, area_id, list({stratum: stratum, cells: cells} order by path, row_number) as records
    from stg_survey_records
    -- Records that were not made into direct estimates are the model's own input.
    where not exists (from stg_files where source = 'direct_estimates')
    group by all
),

groups as (
    select area_id, min(name) as name, min(district_id) as district_id,
        min(district_name) as district_name,
    from stg_districts
    group by all
),

areas as (
    select commodity, area_id from survey
    union
    select commodity, area_id from units
    union
    select commodity, area_id from population
    union
    select commodity, area_id from custom_targets, groups
    union
    select commodity, area_id from custom_targets, custom_census
)

select
    commodity,
    'all' as state_fips,
    area_id,
    coalesce(groups.name, area_id) as name,
    coalesce(groups.district_id, 'none') as district_id,
    coalesce(groups.district_name, groups.district_id, 'No group') as district_name,
    groups.district_id is not null as has_district,
    survey.indications,
    (from cells as own select covariates
        where own.commodity = areas.commodity and own.area_id = areas.area_id and stratum is null
    ) as covariates,
    population.strata,
    units.records,
    designs.design,
    custom_neighbours.neighbours,
    custom_earlier_years.earlier,
    custom_census.census,
from areas
semi join custom_targets using (commodity)
left join groups using (area_id)
left join survey using (commodity, area_id)
left join population using (commodity, area_id)
left join units using (commodity, area_id)
left join designs using (commodity, area_id)
left join custom_neighbours using (area_id)
left join custom_earlier_years using (commodity, area_id)
left join custom_census using (area_id)
