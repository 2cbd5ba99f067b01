-- What the crop models see: one row per commodity and county.
with survey as (
    select
        commodity,
        area_id,
        true as is_in_survey,
        max(estimate) filter (measure = 'planted') as planted_indication,
        max(variance) filter (measure = 'planted') as planted_variance,
        max(reports) filter (measure = 'planted') as planted_reports,
        max(estimate) filter (measure = 'harvested') as harvested_indication,
        max(variance) filter (measure = 'harvested') as harvested_variance,
        max(reports) filter (measure = 'harvested') as harvested_reports,
        max(estimate) filter (measure = 'yield') as yield_indication,
        max(variance) filter (measure = 'yield') as yield_variance,
        max(reports) filter (measure = 'yield') as yield_reports,
        max(estimate) filter (measure = 'production') as production_indication,
        max(variance) filter (measure = 'production') as production_variance,
        max(reports) filter (measure = 'production') as production_reports,
        coalesce(max(reported_acres) filter (measure = 'harvested'), max(reported_acres))
            as reported_acres,
    from indications
    group by all
),

this_year as (
    select * exclude (year, state_fips) from admin_acreage semi join selected_run using (year)
),

last_year as (
    select
        commodity,
        area_id,
        fsa_acres as prior_fsa_acres,
        rma_acres as prior_rma_acres,
        cdl_acres as prior_cdl_acres,
        admin_failed_acres as prior_admin_failed_acres,
        rma_prevented_acres as prior_rma_prevented_acres,
        rma_liability_usd as prior_rma_liability_usd,
        rma_indemnity_usd as prior_rma_indemnity_usd,
        rma_prevented_indemnity_usd as prior_rma_prevented_indemnity_usd,
    from admin_acreage
    anti join selected_run using (year)
)

select
    crop_counties.commodity,
    crop_counties.state_fips,
    counties.state_name,
    counties.district_id,
    counties.district_name,
    crop_counties.area_id,
    counties.name,
    counties.has_district,
    ref_county_land.land_acres,
    coalesce(survey.is_in_survey, false) as is_in_survey,
    survey.* exclude (commodity, area_id, is_in_survey),
    this_year.fsa_acres,
    this_year.rma_acres,
    this_year.cdl_acres,
    greatest(this_year.fsa_acres, this_year.rma_acres, this_year.cdl_acres) as admin_acres,
    this_year.admin_failed_acres,
    this_year.is_rma_class_borrowed,
    this_year.rma_prevented_acres,
    this_year.rma_liability_usd,
    this_year.rma_indemnity_usd,
    this_year.rma_prevented_indemnity_usd,
    coalesce(this_year.planted_bound, 0) as planted_bound,
    coalesce(this_year.failed_bound, 0) as failed_bound,
    last_year.* exclude (commodity, area_id),
    prior_figures.* exclude (commodity, area_id),
    district_weather.spi,
    district_weather.summer_spi,
    county_covariates.covariates,
from crop_counties
join counties using (area_id)
left join ref_county_land on crop_counties.area_id = ref_county_land.county_fips
left join survey using (commodity, area_id)
left join this_year using (commodity, area_id)
left join last_year using (commodity, area_id)
left join prior_figures using (commodity, area_id)
left join county_covariates using (commodity, area_id)
left join district_weather using (district_id)
