-- The public figures of each release, as they were frozen.
create table release_figures (
    release_name varchar not null,
    program varchar not null,
    year integer not null,
    period varchar,
    commodity varchar not null,
    measure varchar not null,
    level varchar not null,
    area_id varchar not null,
    state_fips varchar,
    district_id varchar,
    name varchar,
    rounded double not null,
    cv_pct double,
    run_id varchar not null,
    origin varchar not null,
);
