-- Each area's earlier years, for a model over time. A covariate with no year serves every year.
with survey as (
    select * from indications where year < (select year from selected_run)
),

years as (
    select commodity, area_id, year,
        map(
            list(measure order by measure),
            list({estimate: estimate, variance: variance, reports: reports} order by measure)
        ) as indications,
    from survey
    group by all
),

extras as (
    -- Values rank as they do in custom_inputs.
    select years.commodity, years.area_id, years.year, name, value
    from years
    join stg_covariates as extra
        on years.area_id = extra.area_id
        and coalesce(extra.commodity = years.commodity, true)
        and coalesce(extra.year = years.year, true)
    where stratum is null and value is not null
    qualify row_number() over (
        partition by years.commodity, years.area_id, years.year, split_part(name, '=', 1)
        order by extra.commodity is null, extra.year is null, path, row_number
    ) = 1
),

cells as (
    select commodity, area_id, year,
        map(list(name order by name), list(value order by name)) as covariates,
    from extras
    group by all
)

select commodity, area_id,
    list(
        {
            years_back: (select year from selected_run) - year,
            indications: indications,
            covariates: covariates
        }
        order by year
    ) as earlier,
from years
left join cells using (commodity, area_id, year)
group by all
