-- The neighbours table's pairs, once for each of their two areas.
select
    path,
    row_number,
    area_id,
    neighbour_id,
    -- Once for each label is enough.
    area_id in (select area_id from custom_inputs)
        or row_number() over (partition by area_id order by path, row_number) > 1 as is_known,
    if(is_mirrored, 1, count(distinct neighbour_weight) over pair) as count_weights,
    is_mirrored or neighbour_weight is not null or count(neighbour_weight) over () = 0 as has_weight,
    if(is_mirrored, null, neighbour_weight) as weight,
from stg_neighbours
window pair as (partition by area_id, neighbour_id, is_mirrored)
order by path, row_number, is_mirrored
