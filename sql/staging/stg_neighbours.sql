-- The neighbours table's pairs, under the areas' common labels.
select
    files.path,
    raw.row_number,
    coalesce(own.county_fips, raw.area_id) as area_id,
    coalesce(other.county_fips, raw.neighbour_id) as neighbour_id,
    raw.neighbour_weight,
    raw.is_mirrored,
from raw_neighbours as raw
join stg_files as files using (file_id)
left join stg_recodes as own on raw.area_id = own.retired_fips
left join stg_recodes as other on raw.neighbour_id = other.retired_fips
