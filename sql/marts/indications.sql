-- One survey indication per year, period, commodity, area and measure, with its variance where that is usable.
with parts as (
    select
        year, period, commodity, area_id, part_id, measure, estimate, reports, reported_acres,
        coalesce(
            variance,
            se * se,
            -- (H) stands for a CV of 99.95% or more, and (L) for one under 0.05%.
            pow(estimate / 100 * coalesce(
                cv_pct, case variance_code when 'H' then 99.95 when 'L' then 0.05 end
            ), 2)
        ) as variance,
        variance_code = 'EXACT' as is_exact,
    from stg_survey
    where not is_combined
    -- A repeated key is never added up, even where its check is only a warning.
    qualify row_number() over (
        partition by year, period, commodity, part_id, measure order by path, row_number
    ) = 1
),

-- The parts of a merged county add up; their rates are averaged by acres.
weighted as (
    select
        parts.*,
        measure = rate_measure as is_rate,
        coalesce(nullif(max(estimate) filter (measure = weight_measure) over part, 0), 1) as acres,
    from parts, (select rate_measure, weight_measure from selected_run)
    window part as (partition by year, period, commodity, part_id)
),

shares as (
    select
        *,
        if(is_rate, acres / sum(acres) over area, 1) as share,
    from weighted
    window area as (partition by year, period, commodity, area_id, measure)
),

merged as (
    select
        year,
        period,
        commodity,
        area_id,
        measure,
        if(count(estimate) = count(*), sum(share * estimate order by part_id), null) as estimate,
        if(count(variance) = count(*), sum(share * share * variance order by part_id), null)
            as variance,
        sum(reports) as reports,
        sum(reported_acres) as reported_acres,
        bool_and(is_exact) as is_exact,
    from shares
    group by all
)

select * exclude (is_exact) replace (
    case
        -- Zero is kept for a figure that its agency controls, which only a custom season takes.
        when is_exact and (select allows_negative from selected_run) then 0
        -- One report cannot show its own spread: a variance near zero from it is unknown, not exact.
        when variance > pow(estimate * if(reports < 2, 0.01, 1e-6), 2)
            and (estimate > 0 or (select allows_negative from selected_run))
            then variance
    end as variance
)
from merged
