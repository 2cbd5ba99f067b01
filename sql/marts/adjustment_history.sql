-- Each adjustment of each fit that landed, and each withdrawal of one: who made it and why. A set
-- figure has the model's beside it.
with given as (
    select
        run_id,
        result_id,
        concat_ws(' ', run_id, state_fips, commodity) as fit_id,
        unnest(adjustments) as adjustment,
    from fits
    where status <> 'failed'
),

areas as (
    select distinct result_id, area_id, name
    from fit_results
    semi join given using (result_id)
    where level in (select leaf_level from ref_programs) and district_id is not null
)

select
    runs.program,
    runs.year,
    adjustment.period,
    adjustment.commodity,
    adjustment.area_id,
    areas.name,
    adjustment.measure,
    adjustment.action,
    adjustment.value,
    figures.model_estimate,
    adjustment.reason,
    adjustment.author,
    adjustment.path,
    adjustment.row_number,
    given.run_id,
    given.fit_id,
from given
join runs using (run_id)
join ref_programs using (program)
left join areas on given.result_id = areas.result_id and adjustment.area_id = areas.area_id
left join fit_results as figures
    on given.result_id = figures.result_id
    and figures.level = leaf_level
    and figures.area_id = adjustment.area_id
    and figures.measure = adjustment.measure
    and coalesce(figures.commodity = adjustment.commodity, true)
    and coalesce(figures.period, '') = coalesce(adjustment.period, '')
