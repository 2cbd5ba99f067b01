-- The run whose inputs the staging and input views show: the latest, or the one named with
-- `set variable run_id = '...'`.
select run_id, program, year, settings,
    coalesce((settings ->> '$.model.earlier_years')::integer, 0) as earlier_years,
    program_roles.* exclude (program) replace (earlier_surveys + earlier_years as earlier_surveys),
from runs
join program_roles using (program)
where run_id = coalesce(getvariable('run_id'), (select arg_max(run_id, run_number) from runs))
