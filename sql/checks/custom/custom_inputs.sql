-- A custom season's areas, and whether each table that it has knows them.
with areas as (
    select
        commodity,
        state_fips,
        area_id,
        has_district or not bool_or(has_district) over fit as has_group,
        strata is not null or count(strata) over fit = 0 as has_covariates,
        indications is not null or records is not null as is_sampled,
        figures is not null
            or (select (settings ->> '$.model.aggregate') is not null from selected_run) as is_added_up,
    from custom_inputs
    join custom_targets using (commodity, state_fips)
    window fit as (partition by commodity)
),

-- Sampled areas that a table lacks. Only the first are looked up, which keeps the work linear.
strays as (
    from areas
    where is_sampled and not (has_group and has_covariates)
    qualify row_number() over (partition by commodity order by area_id) <= 20
),

nearest as (
    select
        commodity,
        strays.area_id,
        arg_max(
            others.area_id,
            (jaro_winkler_similarity(lower(strays.area_id), lower(others.area_id)), others.area_id)
        ) as nearest_unsampled,
    from strays
    join (from areas where not is_sampled) as others using (commodity)
    group by all
)

select
    areas.*,
    nearest_unsampled,
    not (is_added_up and nearest_unsampled is not null) as is_counted_once,
from areas
left join nearest using (commodity, area_id)
order by commodity, area_id
