-- The model inputs beside their state's figures.
select
    crop_inputs.* exclude (covariates),
    greatest(planted_indication, harvested_indication) is null or admin_acres is not null
        or count(admin_acres) over state = 0 as has_covariate,
    (planted_indication is null or planted_variance is not null)
        and (harvested_indication is null or harvested_variance is not null)
        and (yield_indication is null or yield_variance is not null)
        and (production_indication is null or production_variance is not null) as has_variances,
    row_number() over (state order by area_id) = 1 as is_first_of_state,
    not is_first_of_state or not bool_or(is_in_survey) over state or count(
        coalesce(planted_reports, harvested_reports, yield_reports, production_reports)
    ) over state > 0 as has_report_counts,
    if(is_first_of_state, sum(planted_bound) over state / nullif(crop_targets.planted, 0), null)
        as bounds_to_target,
    not is_first_of_state or count(coalesce(prior_planted, prior_harvested, prior_yield)) over state > 0
        or (select (settings ->> '$.model.carry_forward')::boolean is not true from selected_run)
        as has_figures_to_carry,
    count_in_state - count(*) over state as count_unnamed,
    -- Only other sources can show that the counties which the survey lacks grow none.
    if(
        is_first_of_state and count_unnamed > 0 and count(admin_acres) over state = 0,
        coalesce(
            sum(coalesce(planted_indication, prior_planted)) over state
                / nullif(crop_targets.planted, 0),
            sum(coalesce(harvested_indication, prior_harvested)) over state
                / nullif(crop_targets.harvested, 0)
        ),
        null
    ) as share_of_target,
from crop_inputs
join crop_targets using (commodity, state_fips)
left join (
    select state_fips, count(*) as count_in_state
    from ref_counties where not is_planning_region group by all
) using (state_fips)
window state as (partition by commodity, state_fips)
order by commodity, area_id
