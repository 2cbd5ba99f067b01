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
    from fsa
    full join insured using (year, commodity, state_fips, area_id)
    full join losses using (year, commodity, state_fips, area_id)
    full join cdl using (year, commodity, state_fips, area_id)
    join families using (commodity)
),

-- Where neither FSA nor the CDL has a state's year, the other year's acres tell the classes apart.
state_sources as (
    select
        year, family, state_fips,
        count(fsa_acres) > 0 as has_fsa,
        has_fsa or count(cdl_acres) > 0 as is_seen,
        any_value(is_shared) and not is_seen
            and bool_or(is_seen) over (partition by family, state_fips) as is_class_borrowed,
    from joined
    group by year, family, state_fips
),

seen as (
    select *, if(has_fsa, fsa_acres, cdl_acres) as seen_acres
    from joined join state_sources using (year, family, state_fips)
),

classes as (
    select
        seen.*,
        coalesce(
            try_cast(if(is_class_borrowed, borrowed_acres, seen_acres) as decimal(24, 4)), 0
        ) as own_acres,
    from seen
    left join (
        select commodity, area_id, max(seen_acres) as borrowed_acres
        from seen where is_shared group by all
    ) using (commodity, area_id)
),

state_shares as (
    select
        year, commodity, state_fips,
        sum(own_acres)
            / nullif(sum(sum(own_acres)) over (partition by year, family, state_fips), 0) as state_share,
    from classes
    where is_shared
    group by year, family, commodity, state_fips
),

family_acres as (
    from classes
    left join state_shares using (year, commodity, state_fips)
    left join (
        select year, family, area_id, sum(own_acres) as county_acres
        from classes where is_shared group by all
    ) using (year, family, area_id)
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
