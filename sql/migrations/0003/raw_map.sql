-- A map's features as read from each file, with their outlines simplified.
create table raw_map (
    file_id varchar not null,
    row_number bigint not null,
    area_id varchar,
    outline varchar,
    is_in_degrees boolean,
    touching_rows bigint[],
);
