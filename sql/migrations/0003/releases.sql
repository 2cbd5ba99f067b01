-- One row per release: a program and year's public figures, frozen under a name.
create table releases (
    name varchar primary key,
    program varchar not null,
    year integer not null,
    release_number integer not null,
    released_by varchar not null,
    released_at timestamp not null,
    previous_release varchar,
    run_ids varchar[] not null,
    last_run_id varchar not null,
    rules json not null,
    accepted_warnings varchar[] not null,
    notes varchar[] not null,
    count_figures integer not null,
    count_audited integer not null,
    digest varchar not null,
    smallacre_version varchar not null,
);
