-- The season's extra covariates, one row per cell. A row with no commodity serves them all.
-- A category's cell is named for its level, as in kind=urban, and has the value 1.
select
    files.path,
    raw.row_number,
    raw.year,
    raw.commodity,
    if((select has_any_areas from selected_run), 'all', raw.area_id[:2]) as state_fips,
    coalesce(recodes.county_fips, raw.area_id) as area_id,
    if(recodes.is_merger, raw.area_id, coalesce(recodes.county_fips, raw.area_id)) as part_id,
    raw.stratum,
    raw.name,
    raw.value,
from raw_covariates as raw
join stg_files as files using (file_id)
left join stg_recodes as recodes on raw.area_id = recodes.retired_fips
where coalesce(files.season_year - raw.year between 0 and (select earlier_years from selected_run), true)
    -- Among areas of any kind a blank cell is kept, since it tells that the area exists.
    and (raw.value is not null or (select has_any_areas from selected_run))
