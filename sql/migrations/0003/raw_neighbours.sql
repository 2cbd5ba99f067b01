-- Pairs of neighbours as read from each file. Each pair has a row for either of its areas.
create table raw_neighbours (
    file_id varchar not null,
    row_number bigint not null,
    area_id varchar,
    neighbour_id varchar,
    neighbour_weight double,
    is_mirrored boolean,
);
