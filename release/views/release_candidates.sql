-- Confidential: the current figures that pass the rules, rounded, with the remainders. A release
-- audits them, and may leave out more. Two states of this view together can reveal a withheld area.
select
    program, year, period, commodity, measure, level, area_id, state_fips, district_id, name,
    rounded, case when rounded <> 0 then round(cv_pct, 1) end as cv_pct, run_id, origin,
from (from current_figures union all by name from nation_estimates) as figures
where is_publishable and rounded is not null and not exists (
    from revealing_totals as revealing
    where (revealing.program, revealing.year, revealing.commodity)
            = (figures.program, figures.year, figures.commodity)
        -- The nation less the other states would give back what is left out.
        and (figures.level = 'nation' or revealing.state_fips is not distinct from figures.state_fips)
)
