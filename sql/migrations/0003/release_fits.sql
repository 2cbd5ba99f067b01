-- The fits whose figures each release holds.
create table release_fits (
    release_name varchar not null,
    state_fips varchar not null,
    commodity varchar not null,
    run_id varchar not null,
    primary key (release_name, state_fips, commodity),
);
