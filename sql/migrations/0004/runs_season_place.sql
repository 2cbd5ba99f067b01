-- Where each run's season file is now.
alter table runs add column season_place varchar;
update runs set season_place = season_path;
