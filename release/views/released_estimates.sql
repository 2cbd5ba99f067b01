-- The public figures of every release. They never change.
select
    release_figures.* exclude (run_id),
    releases.release_number,
    releases.released_at,
    releases.release_number = max(releases.release_number) over (partition by program, year)
        as is_latest_release,
from release_figures
join (select name as release_name, * exclude (name) from releases) as releases
    using (release_name, program, year)
