-- The map's features without their outlines, under the areas' common labels.
select
    files.path,
    raw.row_number,
    coalesce(recodes.county_fips, raw.area_id) as area_id,
    raw.touching_rows,
from raw_map as raw
join stg_files as files using (file_id)
left join stg_recodes as recodes on raw.area_id = recodes.retired_fips
