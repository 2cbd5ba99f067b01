-- Each fit that failed or was never reached, and that no later run has made. A run that stopped before
-- it had a plan has one row, with no state or commodity. Trials and dismissed runs are left out.
with attempts as (
    select *, len(selected_states) + len(selected_commodities) = 0 as is_whole_season
    from runs
    where command in ('run', 'rerun') and not is_trial and status <> 'running'
),

planned as (
    select *, unnest(planned_fits, recursive := true) from attempts
),

latest as (
    select * from planned
    qualify run_number = max(run_number) over (partition by program, year, state_fips, commodity)
),

unmade as (
    select latest.*, coalesce(fits.error, 'not reached') as reason
    from latest
    left join fits using (run_id, state_fips, commodity)
    where coalesce(fits.status, 'failed') = 'failed'
        -- A later run of the whole season that does not plan the fit shows that the files dropped it.
        and not exists (
            from attempts as later
            where (later.program, later.year) = (latest.program, latest.year)
                and later.season_place = latest.season_place and later.run_number > latest.run_number
                and later.command = 'run' and later.is_whole_season
                and later.planned_fits is not null
        )
),

unplanned as (
    select *, coalesce(error, status) as reason
    from attempts
    where planned_fits is null and not exists (
        from attempts as later
        where (later.program, later.year) = (attempts.program, attempts.year)
            and later.season_place = attempts.season_place and later.run_number > attempts.run_number
            and (later.is_whole_season or not attempts.is_whole_season)
    )
)

select program, year, state_fips, commodity, run_id, run_number, status as run_status, reason
from (from unmade union all by name from unplanned)
where not is_dismissed
