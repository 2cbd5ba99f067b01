-- Covariate cells, with how many values each key is given.
select
    *,
    if(suffix(name, '_acres'), value, null) as acres,
    split_part(name, '=', 1) as column_name,
    count(distinct name || ' ' || value) over key as count_versions,
    min(row_number) over key as first_row,
    max(row_number) over key as last_row,
from stg_covariates
window key as (partition by year, commodity, part_id, stratum, split_part(name, '=', 1))
order by path, row_number, name
