-- The adjustments that a fit was given, and the model's own figure beside an adjusted one.
alter table fits add column adjustments struct(
    commodity varchar,
    period varchar,
    area_id varchar,
    measure varchar,
    action varchar,
    value double,
    reason varchar,
    author varchar,
    path varchar,
    row_number bigint
)[];
alter table fit_results add column model_estimate double;
