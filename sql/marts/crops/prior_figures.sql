-- One row per commodity and county: last year's figures, and the acres and yields before them.
select
    commodity,
    area_id,
    max(planted) filter (years_back = 1) as prior_planted,
    max(harvested) filter (years_back = 1) as prior_harvested,
    max(production) filter (years_back = 1) as prior_production,
    max(yield) filter (years_back = 1) as prior_yield,
    max(planted_se) filter (years_back = 1) as prior_planted_se,
    max(harvested_se) filter (years_back = 1) as prior_harvested_se,
    max(production_se) filter (years_back = 1) as prior_production_se,
    max(yield_se) filter (years_back = 1) as prior_yield_se,
    max(origin) filter (years_back = 1) as prior_origin,
    max(from_run_id) filter (years_back = 1) as prior_run_id,
    -- An estimate's acres are last year's over again, so only last year's are used.
    map_from_entries(
        list((years_back, planted) order by years_back)
            filter (years_back > 1 and planted > 0 and origin = 'published')
    ) as earlier_planted,
    map_from_entries(
        list((years_back, yield) order by years_back) filter (years_back > 1 and yield > 0)
    ) as earlier_yields,
from crop_history
group by commodity, area_id
