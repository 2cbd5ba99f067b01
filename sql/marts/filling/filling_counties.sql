-- Every county of each state and commodity in a season of published figures, with NASS's figures of
-- the year and of earlier years. Columns are named by the measures' roles.
with years as (
    select
        commodity,
        area_id,
        year,
        years_back,
        max(value) filter (measure = containing_measure) as whole,
        max(value) filter (measure = weight_measure) as weight,
        max(value) filter (measure = rate_measure) as rate,
        max(value) filter (measure = numerator_measure) as numerator,
        max(cv_pct) filter (measure = containing_measure) as whole_cv_pct,
        max(cv_pct) filter (measure = weight_measure) as weight_cv_pct,
        max(cv_pct) filter (measure = rate_measure) as rate_cv_pct,
        max(cv_pct) filter (measure = numerator_measure) as numerator_cv_pct,
        bool_or(is_merged) as is_merged,
        bool_or(is_unstated) as is_unstated,
    from published_figures, (select * exclude (year) from selected_run)
    group by all
),

this_year as (
    select * exclude (year, years_back, is_unstated), true as is_in_release
    from years where years_back = 0
),

earlier as (
    select
        commodity,
        area_id,
        list(year order by year) as earlier_years,
        list(is_unstated order by year) as earlier_is_unstated,
        list(whole order by year) as earlier_whole,
        list(weight order by year) as earlier_weight,
        list(rate order by year) as earlier_rate,
        list(numerator order by year) as earlier_numerator,
    from years
    where years_back > 0
    group by all
),

-- The release's own districts outrank the district table's, since its combined rows follow them.
released_districts as (
    select area_id, arg_max(district_id, (year, district_id)) as district_id
    from stg_published
    where not is_combined and district_id is not null
    group by all
),

district_names as (
    select district_id, min(district_name) as district_name from counties group by all
),

-- Connecticut has its counties or its planning regions, whichever the release last used.
planning_states as (
    select ref_counties.state_fips
    from published_figures
    join ref_counties on area_id = county_fips
    group by all
    having arg_max(is_planning_region, (year, is_planning_region))
),

places as (
    select
        counties.state_fips,
        counties.state_name,
        coalesce(released_districts.district_id, counties.district_id) as district_id,
        counties.area_id,
        counties.name,
        counties.has_district or released_districts.district_id is not null as has_district,
        ref_county_land.land_acres,
    from counties
    left join released_districts using (area_id)
    left join ref_counties on counties.area_id = ref_counties.county_fips
    left join ref_county_land on counties.area_id = ref_county_land.county_fips
    where (
        coalesce(ref_counties.is_planning_region, false)
            = (counties.state_fips in (from planning_states))
        and counties.area_id not in (select retired_fips from stg_recodes)
    ) or counties.area_id in (select area_id from this_year)
)

select
    filling_targets.commodity,
    places.*,
    coalesce(district_names.district_name, 'District ' || district_id[3:]) as district_name,
    this_year.* exclude (commodity, area_id) replace (
        coalesce(is_in_release, false) as is_in_release,
        coalesce(is_merged, false) as is_merged
    ),
    earlier.* exclude (commodity, area_id),
    county_covariates.covariates,
from filling_targets
join places using (state_fips)
left join district_names using (district_id)
left join this_year using (commodity, area_id)
left join earlier using (commodity, area_id)
left join county_covariates using (commodity, area_id)
