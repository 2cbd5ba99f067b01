-- What is public: each season's latest release, or the current figures of a season of public data.
-- Any other season has no rows here until it is released.
from release_candidates semi join public_data_seasons using (program, year)
union all by name
select * exclude (release_name)
from release_figures
anti join public_data_seasons using (program, year)
where release_name in (select arg_max(name, release_number) from releases group by program, year)
