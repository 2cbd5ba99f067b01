-- NASS's county figures of the season's year and all earlier ones: a row per year, commodity, county
-- and measure. The release outranks `official`, and smallacre's own earlier estimates are left out.
with parts as (
    select
        year, years_back, commodity, area_id, part_id, measure,
        max(value) as value,
        max(cv_pct) as cv_pct,
    from stg_published
    where not is_combined
    group by all
    having coalesce(min(value) = max(value) and max(value) between 0 and 1e13, true)
),

-- Where places have merged, their totals add up, and the rate is the surviving county's.
released as (
    select
        year, years_back, commodity, area_id, measure,
        if(
            measure = (select rate_measure from selected_run),
            arg_max(value, part_id = area_id),
            sum(value order by part_id)
        ) as value,
        if(count(*) = 1, max(cv_pct), null) as cv_pct,
        count(value) > 1 as is_merged,
    from parts
    group by year, years_back, commodity, area_id, measure
)

select *, false as is_unstated from released
union all by name
select
    year, years_back, commodity, area_id, measure, value,
    false as is_merged,
    origin is null as is_unstated,
from official_history
anti join released using (year, commodity, area_id, measure)
where origin is distinct from 'estimated'
