-- Each county's official figures from three to twelve years back, by how many years that is.
with years as (
    select
        commodity,
        area_id,
        years_back,
        max(value) filter (measure = 'acres_rented') as acres,
        coalesce(
            max(value) filter (measure = 'rent_per_acre'),
            max(value) filter (measure = 'total_rent') / nullif(acres, 0)
        ) as rate,
    from official_history
    where years_back between 3 and 12
    group by commodity, area_id, years_back
)

select
    commodity,
    area_id,
    map_from_entries(list((years_back::varchar, rate) order by years_back) filter (rate > 0))
        as older_rate,
    map_from_entries(list((years_back::varchar, acres) order by years_back) filter (acres > 0))
        as older_acres,
from years
where (select program = 'cash_rents' from selected_run)
group by commodity, area_id
