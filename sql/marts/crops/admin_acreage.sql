-- Administrative and satellite acres per year, commodity and county, and the bounds that they set.
-- Sums are ordered so that they come out the same to the last bit on any number of threads.
with fsa as (
    select
        year, commodity, state_fips, area_id,
        sum(coalesce(planted_acres, 0) + coalesce(failed_acres, 0) order by row_number) as fsa_acres,
        sum(failed_acres order by row_number) as fsa_failed_acres,
    from stg_fsa
    group by all
),

insured as (
    select
        year, commodity, state_fips, area_id,
        sum(acres order by row_number) as insured_acres,
        sum(liability_usd order by row_number) as liability_usd,
        sum(indemnity_usd order by row_number) as indemnity_usd,
    from stg_rma_coverage
    group by all
),

losses as (
    select
        year, commodity, state_fips, area_id,
        sum(prevented_acres order by row_number) as prevented_acres,
        sum(failed_acres order by row_number) as unharvested_acres,
        sum(if(is_prevented, indemnity_usd, 0) order by row_number) as prevented_indemnity_usd,
    from stg_rma_losses
    group by all
),

cdl as (
    select year, commodity, state_fips, area_id, sum(acres order by acres) as cdl_acres
    from (select distinct * exclude (path, row_number) from stg_cdl)
    group by all
),

states_with_losses as (
    select distinct year, state_fips from losses
),

-- Commodities under one RMA code, such as the classes of wheat, form a family.
families as (
    select
        commodity,
        coalesce(rma_codes[1]::varchar, commodity) as family,
        count(*) over (partition by family) > 1 as is_shared,
    from stg_commodities
),

joined as (
    select
        *,
        if(
            count(fsa_acres) over (partition by year, family, state_fips) > 0, fsa_acres, cdl_acres
        ) as seen_acres,
    from fsa
    full join insured using (year, commodity, state_fips, area_id)
    full join losses using (year, commodity, state_fips, area_id)
    full join cdl using (year, commodity, state_fips, area_id)
    join families using (commodity)
),

-- Where neither FSA nor the CDL has a state's year, the other year's acres tell the classes apart.
classes as (
    select
        *,
        count(seen_acres) over (partition by year, family, state_fips) as count_seen,
        is_shared and count_seen = 0
            and count(seen_acres) over (partition by family, state_fips) > 0 as is_class_borrowed,
        if(is_class_borrowed, max(seen_acres) over (partition by commodity, area_id), seen_acres)
            as class_acres,
    from joined
),

family_acres as (
    select
        *,
        coalesce(try_cast(class_acres as decimal(24, 4)), 0) as own_acres,
        sum(own_acres) over (partition by year, family, area_id) as county_acres,
        sum(own_acres) over (partition by year, commodity, state_fips)
            / nullif(sum(own_acres) over (partition by year, family, state_fips), 0) as state_share,
    from classes
),

netted as (
    select
        family_acres.*,
        if(is_shared, coalesce(own_acres / nullif(county_acres, 0), state_share), 1) as share,
        if(is_shared, county_acres - own_acres, 0)::double as other_class_acres,
        if(insured_acres is null, null, greatest(insured_acres - coalesce(prevented_acres, 0), 0))
            as net_acres,
        -- RMA's acres bound nothing while they may hold prevented planting or another class.
        states_with_losses.year is not null and share >= 0.99
            and (not is_shared or state_share >= if(is_class_borrowed, 0.99, 0.5)) as is_rma_bound,
    from family_acres
    left join states_with_losses using (year, state_fips)
)

select
    year,
    commodity,
    state_fips,
    area_id,
    nullif(fsa_acres, 0) as fsa_acres,
    nullif(net_acres * share, 0) as rma_acres,
    nullif(cdl_acres, 0) as cdl_acres,
    greatest(fsa_failed_acres, unharvested_acres * share) as admin_failed_acres,
    greatest(0, fsa_acres, if(is_rma_bound, net_acres - other_class_acres, 0)) as planted_bound,
    greatest(0, fsa_failed_acres, if(is_rma_bound, unharvested_acres - other_class_acres, 0))
        as failed_bound,
    liability_usd * share as rma_liability_usd,
    indemnity_usd * share as rma_indemnity_usd,
    prevented_indemnity_usd * share as rma_prevented_indemnity_usd,
    prevented_acres * share as rma_prevented_acres,
    share::double as rma_share,
    is_class_borrowed and net_acres * share > 0 as is_rma_class_borrowed,
from netted
