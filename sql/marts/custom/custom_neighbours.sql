-- Each area's neighbours: those of the neighbours table, or else those that it touches on the map.
with touching as (
    select area_id, unnest(touching_rows) as row_number from stg_map
),

pairs as (
    select area_id, neighbour_id, neighbour_weight
    from stg_neighbours
    -- A weight holds only in the direction that it is given for.
    where neighbour_weight is null or not is_mirrored
    union all by name
    select touching.area_id, stg_map.area_id as neighbour_id
    from touching
    join stg_map using (row_number)
    where not exists (from stg_files where source = 'neighbours')
),

weighted as (
    select area_id, neighbour_id, coalesce(max(neighbour_weight), 1) as weight
    from pairs
    where area_id <> neighbour_id
    group by all
)

-- As JSON, which in Python takes a sixth of a map's memory.
select area_id, to_json(
    map(list(neighbour_id order by neighbour_id), list(weight order by neighbour_id))
) as neighbours,
from weighted
where weight > 0
group by area_id
