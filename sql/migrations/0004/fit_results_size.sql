-- What an area weighs in its groups' mean. Earlier fits have it among their inputs.
alter table fit_results add column size double;

update fit_results set size = given.size
from (
    select
        result_id,
        area_id,
        any_value(
            try_cast(inputs -> 'covariates' as map(varchar, double))[settings ->> '$.model.size']
        ) as size,
    from fits
    join runs using (run_id)
    join fit_inputs using (input_hash)
    where (settings ->> '$.model.size') is not null
    group by result_id, area_id
) as given
where (fit_results.result_id, fit_results.area_id) = (given.result_id, given.area_id)
    and level = 'area' and is_total is not true;
