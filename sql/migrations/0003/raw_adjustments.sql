-- A board's adjustments as read from each file.
create table raw_adjustments (
    file_id varchar not null,
    row_number bigint not null,
    year integer,
    period varchar,
    commodity varchar,
    state_fips varchar,
    area_id varchar,
    measure varchar,
    action varchar,
    value double,
    reason varchar,
    author varchar,
);
