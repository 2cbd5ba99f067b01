-- A census's units as read from each file, one row per cell.
create table raw_census (
    file_id varchar not null,
    row_number bigint not null,
    area_id varchar,
    name varchar,
    value double,
);
