-- Adjustments, with how many different decisions each figure or area is given.
select
    *,
    if((select allows_negative from selected_run), abs(value), value) as amount,
    count(distinct (action, value)) over key as count_versions,
    min(row_number) over key as first_row,
    max(row_number) over key as last_row,
from stg_adjustments
window key as (partition by period, commodity, area_id, measure)
order by path, row_number
