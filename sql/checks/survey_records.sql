-- Unit records, with their weights and smallest figure drawn out.
with records as (
    select
        *,
        -- The columns that a record fills, of those in the variable `needed_columns` if it is set.
        list_filter(
            list_transform(
                list_filter(map_entries(cells), lambda cell: cell.value is not null),
                lambda cell: split_part(cell.key, '=', 1)
            ),
            lambda name: coalesce(
                list_contains(
                    getvariable('needed_columns')::varchar[],
                    regexp_replace(name, '[^\pL\pN]', '', 'g')
                ),
                true
            )
        ) as filled,
    from stg_survey_records
),

files as (
    select path, commodity, list(distinct name order by name) as filled_by_any
    from (select path, commodity, unnest(filled) as name from records)
    group by all
)

select
    records.* exclude (cells, filled),
    cells['weight'] as weight,
    cells['weight'] is not null or getvariable('reads_unit_records') as has_weight,
    if(allows_negative, null, list_min(map_values(cells))) as smallest,
    list_max(list_transform(map_values(cells), lambda cell: abs(cell))) as largest,
    cells[part_measure] / nullif(cells[containing_measure], 0) as harvested_to_planted,
    len(filled) as count_filled,
    coalesce(len(filled_by_any), 0) as count_columns,
    -- A record that weighs nothing, in any replicate, adds nothing whatever it would have reported.
    cells['weight'] = 0 and len(list_filter(
        map_entries(cells), lambda cell: starts_with(cell.key, 'replicate') and cell.value <> 0
    )) = 0 as is_weightless,
    if(is_weightless, 0, count_columns - count_filled) as count_blank,
    if(
        count_blank > 0,
        array_to_string(list_filter(filled_by_any, lambda name: name not in filled), ', '),
        null
    ) as blank_columns,
from records
left join files using (path, commodity)
cross join (select allows_negative, part_measure, containing_measure from selected_run)
order by path, row_number
