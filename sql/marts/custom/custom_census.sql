-- Each area's units in the census, column by column, with null for a blank cell.
with units as (
    select distinct area_id, path, row_number from stg_census
),

columns as (
    select area_id, name, list(value order by path, row_number) as cells
    from units
    cross join (select distinct name from stg_census where value is not null)
    left join stg_census using (area_id, path, row_number, name)
    group by all
),

areas as (
    select area_id, list(row_number order by path, row_number) as rows from units group by all
)

select area_id,
    {rows: any_value(rows), cells: map(list(name order by name), list(cells order by name))} as census,
from areas
join columns using (area_id)
group by area_id
