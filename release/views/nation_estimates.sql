-- The sum of the states estimated, for each measure that all of them have. States are
-- independent, so their variances add; the interval is the normal one.
with states as (
    select
        current_figures.*,
        case measure
            when rate_measure then 'rate'
            when weight_measure then 'acres'
            when numerator_measure then 'amount'
            else 'other'
        end as role,
        runs.run_number,
        (runs.settings -> 'rounding' ->> decimals_key)::integer as decimals,
        count(distinct state_fips) over (partition by program, year, commodity) as count_states,
    from current_figures
    join program_roles using (program)
    join (select program, measure, decimals_key from ref_measures where role <> 'mean')
        using (program, measure)
    join runs using (run_id, program, year)
    where level = 'state' and level = whole_level
),

totals as (
    select
        program,
        year,
        commodity,
        measure,
        role,
        sum(estimate order by state_fips) as estimate,
        if(count(se) = count(*), sqrt(sum(se * se order by state_fips)), null) as se,
        sum(rounded order by state_fips) as rounded,
        -- With one state withheld, the nation would give it away.
        count(*) filter (not is_publishable and rounded > 0) <> 1 as is_publishable,
        arg_max(run_id, run_number) as run_id,
        list(distinct origin) as origins,
        sum(model_estimate order by state_fips) as model_estimate,
    from states
    where role <> 'rate'
    group by program, year, commodity, measure, role, count_states
    having count(*) = count_states
),

state_rates as (
    select
        program,
        year,
        commodity,
        state_fips,
        max(measure) filter (role = 'rate') as rate_measure,
        max(decimals) filter (role = 'rate') as rate_decimals,
        max(estimate) filter (role = 'acres') as acres,
        max(se * se) filter (role = 'acres') as acres_variance,
        max(se * se) filter (role = 'amount') as amount_variance,
        max(estimate) filter (role = 'rate') as rate,
        max(se * se) filter (role = 'rate') as rate_variance,
        -- The covariance of the amount and the acres that the state's three variances imply.
        (amount_variance + rate * rate * acres_variance - acres * acres * rate_variance)
            / nullif(2 * rate, 0) as covariance,
    from states
    group by program, year, commodity, state_fips
),

pooled as (
    select
        program,
        year,
        commodity,
        max(rate_measure) as measure,
        10 ** max(rate_decimals) as steps,
        coalesce(sum(covariance order by state_fips), 0) as covariance,
    from state_rates
    group by all
),

rates as (
    select
        program,
        year,
        commodity,
        pooled.measure,
        'rate' as role,
        amount.estimate / acres.estimate as ratio,
        if(amount.se + acres.se is null, null, sqrt(greatest(
            0, amount.se ** 2 + (ratio * acres.se) ** 2 - 2 * ratio * pooled.covariance
        ))) / acres.estimate as se,
        floor(amount.rounded * steps / nullif(acres.rounded, 0) + 0.5) / steps as rounded,
        amount.is_publishable and acres.is_publishable,
        amount.run_id,
        amount.origins || acres.origins,
        amount.model_estimate / nullif(acres.model_estimate, 0),
    from (from totals where role = 'amount') as amount
    join (from totals where role = 'acres') as acres using (program, year, commodity)
    join pooled using (program, year, commodity)
    where acres.estimate > 0
),

-- A figure that the states were benchmarked to has no error of its own.
figures as (
    select * replace (
        if(exists (
            from current_fits as fit
            where (fit.program, fit.year, fit.commodity) = (sums.program, sums.year, sums.commodity)
                and abs((targets ->> ('national_' || measure))::double - estimate) <= 1e-9 * estimate
        ), 0, se) as se
    )
    from (from totals union all from rates) as sums
)

select
    program,
    year,
    commodity,
    measure,
    'nation' as level,
    'US' as area_id,
    'All states estimated' as name,
    estimate,
    se,
    100 * se / nullif(estimate, 0) as cv_pct,
    if(se is null, null, greatest(estimate - 1.959964 * se, 0)) as lower_95,
    estimate + 1.959964 * se as upper_95,
    rounded,
    is_publishable,
    run_id,
    if(is_publishable, null, 'would reveal a withheld state') as withheld_reason,
    []::varchar[] as flags,
    case
        when list_contains(origins, 'modelled') then 'modelled'
        when list_contains(origins, 'filled') then 'filled'
        else 'derived'
    end as origin,
    model_estimate,
from figures
