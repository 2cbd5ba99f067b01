-- A row for each county's model inputs, and one for each state's as a whole.
with areas as (
    select
        rent_inputs.* exclude (covariates),
        rent_per_acre,
        nullif(rate_indication, 0) as rate,
        nullif(acres_indication, 0) as acres,
        nullif(last_rate_indication, 0) as last_rate,
        nullif(last_acres_indication, 0) as last_acres,
    from rent_inputs
    join rent_targets using (commodity, state_fips)
),

-- A few counties can all move far by chance; the median of five seldom does.
states as (
    select
        commodity,
        state_fips,
        if(count(rate / last_rate) >= 5, median(rate / last_rate), null) as rate_to_last_survey,
        if(count(rate / prior_rate) >= 5, median(rate / prior_rate), null) as rate_to_official,
        if(count(acres / last_acres) >= 5, median(acres / last_acres), null) as acres_to_last_survey,
        if(count(acres / prior_acres) >= 5, median(acres / prior_acres), null) as acres_to_official,
        -- A weighted mean lies between the least rate and the greatest.
        max(rent_per_acre) / max(greatest(rate, last_rate, prior_rate)) as above_highest,
        max(rent_per_acre) / min(least(rate, last_rate, prior_rate)) as above_lowest,
        if(above_lowest < 1, above_lowest, above_highest) as nearest,
        if(above_lowest < 1 or above_highest > 1, nearest, null) as target_to_counties,
        -- A few counties with a rate need not be like the rest; cents for dollars still show.
        coalesce(abs(ln(nullif(greatest(target_to_counties, 0), 0)))
            <= ln(if(count(coalesce(rate, last_rate, prior_rate)) >= 5, 4, 30)), true)
            as is_target_near_counties,
        count(rate) > 0 as has_this_year,
        count(last_rate) > 0 as has_last_year,
        count(coalesce(acres, last_acres)) > 0 as has_acres,
        count(reports) > 0 or count(rate) = 0 as has_report_counts,
    from areas
    group by commodity, state_fips
)

select
    * exclude (rent_per_acre, rate, acres, last_rate, last_acres),
    rate_indication is distinct from 0 and acres_indication is distinct from 0 as is_positive,
    (rate is null or rate_variance is not null) and (acres is null or acres_variance is not null)
        as has_variances,
from areas
union all by name
select * exclude (above_highest, above_lowest, nearest) from states
order by commodity, state_fips, area_id
