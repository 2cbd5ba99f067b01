-- Every figure of every run, with the remainders that stand for withheld counties.
select
    runs.program,
    runs.year,
    results.period,
    coalesce(results.commodity, fits.commodity) as commodity,
    results.measure,
    results.level,
    results.area_id,
    coalesce(results.state_fips, nullif(fits.state_fips, 'all')) as state_fips,
    results.name,
    results.estimate,
    results.se,
    100 * results.se / nullif(abs(results.estimate), 0) as cv_pct,
    results.lower_95,
    results.upper_95,
    results.rounded,
    results.is_publishable,
    results.survey_estimate,
    results.survey_se,
    results.lower_bound,
    fits.run_id,
    results.district_id,
    results.withheld_reason,
    results.reports,
    results.shrinkage,
    results.outlier_score,
    results.outlier_probability,
    results.flags,
    coalesce(results.origin, 'modelled') as origin,
    case
        -- Adjustments may change which areas a remainder holds.
        when prefix(results.level, 'other_') then null
        when list_has_any(results.flags, ['set_by_adjustment', 'moved_by_adjustment'])
            then results.model_estimate
        else results.estimate
    end as model_estimate,
    concat_ws(' ', fits.run_id, fits.state_fips, fits.commodity) as fit_id,
from fits
join runs using (run_id)
join fit_results as results using (result_id)
