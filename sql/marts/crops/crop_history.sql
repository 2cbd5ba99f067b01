-- One row per earlier year, commodity and county: the figures of the official files and, with
-- model.carry_forward, this warehouse's own estimates where those files have none.
with carried as (
    select
        figures.year,
        selected_run.year - figures.year as years_back,
        figures.commodity,
        coalesce(recodes.county_fips, figures.area_id) as area_id,
        figures.measure,
        figures.estimate as value,
        figures.se,
        if(figures.origin in ('published', 'derived'), 'published', 'estimated') as origin,
        figures.run_id as from_run_id,
    from estimate_history as figures
    join standing_fits using (fit_id)
    join selected_run on figures.program = selected_run.program and figures.year < selected_run.year
    join runs on runs.run_id = selected_run.run_id
    left join (from stg_recodes where not is_merger) as recodes
        on figures.area_id = recodes.retired_fips
    where figures.level = 'county'
        and (selected_run.settings ->> '$.model.carry_forward')::boolean
        -- What stood when the run began, so that a later run never changes its inputs.
        and standing_fits.first_run_number < runs.run_number
        and coalesce(standing_fits.replaced_run_number > runs.run_number, true)
),

figures as (
    select year, years_back, commodity, area_id, measure, value, se, origin from official_history
    union all by name
    from carried anti join official_history using (year, commodity, area_id)
)

select
    year,
    years_back,
    commodity,
    area_id,
    max(value) filter (measure = 'planted') as planted,
    max(value) filter (measure = 'harvested') as harvested,
    max(value) filter (measure = 'production') as production,
    coalesce(max(value) filter (measure = 'yield'), production / nullif(harvested, 0)) as yield,
    max(se) filter (measure = 'planted') as planted_se,
    max(se) filter (measure = 'harvested') as harvested_se,
    max(se) filter (measure = 'production') as production_se,
    max(se) filter (measure = 'yield') as yield_se,
    -- The origin of the acres. Of two, the less certain is the safe one.
    case
        when bool_or(measure = 'planted') then max(origin) filter (measure = 'planted')
        when count(origin) = count(*) then min(origin)
    end as origin,
    max(from_run_id) as from_run_id,
from figures
group by year, years_back, commodity, area_id
