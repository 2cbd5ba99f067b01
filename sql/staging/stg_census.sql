-- The census's cells, under the areas' common labels.
select
    files.path,
    raw.row_number,
    coalesce(recodes.county_fips, raw.area_id) as area_id,
    raw.name,
    raw.value,
from raw_census as raw
join stg_files as files using (file_id)
left join stg_recodes as recodes on raw.area_id = recodes.retired_fips
