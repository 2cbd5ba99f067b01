-- Each public figure that differs between any two releases of a season.
with pairs as (
    select earlier.name as before_release, later.name as after_release
    from releases as earlier
    join releases as later using (program, year)
    where earlier.name <> later.name
),

sides as (
    select pairs.*, release_figures.*, release_name = before_release as is_before
    from pairs
    join release_figures on release_name = before_release
    union all
    select pairs.*, release_figures.*, false
    from pairs
    join release_figures on release_name = after_release
),

compared as (
    select
        before_release, after_release, program, year, period, commodity, measure, level, area_id,
        state_fips,
        max(name) as name,
        max(rounded) filter (is_before) as before_value,
        max(rounded) filter (not is_before) as after_value,
    from sides
    group by all
)

select
    *,
    case
        when before_value is null then 'added'
        when after_value is null then 'withdrawn'
        else 'revised'
    end as revision,
    100 * (after_value - before_value) / nullif(abs(before_value), 0) as revision_pct,
from compared
where before_value is distinct from after_value
