-- The counties to estimate for each commodity: those that any source finds it in.
with found as (
    select commodity, area_id from stg_survey where not is_combined
    union
    select commodity, area_id from stg_official where value > 0
    union
    select commodity, area_id from crop_history
    where years_back = 1 and from_run_id is not null and greatest(planted, harvested) > 0
    union
    select commodity, area_id
    from admin_acreage
    semi join selected_run using (year)
    where greatest(fsa_acres, rma_acres, cdl_acres) > 0
    union
    -- Last year's file stands in for an agency's that is late.
    select commodity, area_id
    from admin_acreage
    where year = (select year - 1 from selected_run) and (
        (fsa_acres > 0 and not exists (from stg_fsa semi join selected_run using (year)))
        or (rma_acres > 0 and not exists (from stg_rma_coverage semi join selected_run using (year)))
        or (cdl_acres > 0 and not exists (from stg_cdl semi join selected_run using (year)))
    )
    union
    -- A combined row does not name its counties, so any in its district may be among them.
    select combined.commodity, counties.area_id
    from combined_counties as combined
    join counties using (state_fips)
    where combined.estimate > 0 and counties.has_district
        and coalesce(combined.district_id = counties.district_id, true)
)

select found.commodity, found.area_id[:2] as state_fips, found.area_id
from found
semi join crop_targets
    on found.commodity = crop_targets.commodity and found.area_id[:2] = crop_targets.state_fips
