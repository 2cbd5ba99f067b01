-- A custom season's areas, and whether its map, its neighbours table and its census know them.
with listed as (
    select
        coalesce(bool_or(source = 'map'), false) as has_map,
        coalesce(bool_or(source = 'neighbours'), false) as has_table,
        coalesce(bool_or(source = 'census'), false) as has_census,
    from stg_files
),

areas as (
    select
        commodity,
        state_fips,
        area_id,
        not has_map or area_id in (select area_id from stg_map) as has_outline,
        not has_table or neighbours is not null as has_neighbour,
        not has_census or census is not null as is_in_census,
        true as is_current,
    from custom_inputs, listed
    union all
    select commodity, 'all', area_id, true, true, true, false
    from custom_earlier_years
    semi join custom_targets using (commodity)
    anti join custom_inputs using (commodity, area_id)
)

from areas order by commodity, area_id
