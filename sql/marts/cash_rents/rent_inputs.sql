-- What the rent models see: one row per land use and county that either year's survey, or last
-- year's official figures, find land rented in.
with this_year as (
    select * exclude (year) from rent_figures semi join selected_run using (year)
),

last_year as (
    select
        commodity,
        area_id,
        is_in_survey as last_is_in_survey,
        rate_indication as last_rate_indication,
        rate_variance as last_rate_variance,
        acres_indication as last_acres_indication,
        acres_variance as last_acres_variance,
        reports as last_reports,
        prior_rate as last_prior_rate,
        prior_acres as last_prior_acres,
    from rent_figures
    anti join selected_run using (year)
),

found as (
    select * replace (
        coalesce(is_in_survey, false) as is_in_survey,
        coalesce(last_is_in_survey, false) as last_is_in_survey
    ),
    from this_year
    full join last_year using (commodity, area_id)
    -- A withheld figure stands for land that is rented; zeros alone do not.
    where (is_in_survey and coalesce(greatest(rate_indication, acres_indication), 1) > 0)
        or (last_is_in_survey
            and coalesce(greatest(last_rate_indication, last_acres_indication), 1) > 0)
        or greatest(prior_rate, prior_acres) > 0
)

select
    found.commodity,
    counties.state_fips,
    counties.state_name,
    counties.district_id,
    counties.district_name,
    found.area_id,
    counties.name,
    counties.has_district,
    found.* exclude (commodity, area_id),
    county_covariates.covariates,
    older_rents.older_rate,
    older_rents.older_acres,
from found
join counties using (area_id)
semi join rent_targets using (commodity, state_fips)
left join older_rents using (commodity, area_id)
left join county_covariates using (commodity, area_id)
