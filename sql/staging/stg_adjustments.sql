-- The season's adjustments, row by row, with county codes brought up to date.
select
    files.path,
    raw.row_number,
    raw.period,
    raw.commodity,
    raw.state_fips,
    -- A place that merged into a county is only a part of it, and so has no figure to adjust.
    if(recodes.is_merger, raw.area_id, coalesce(recodes.county_fips, raw.area_id)) as area_id,
    raw.measure,
    raw.action,
    raw.value,
    raw.reason,
    raw.author,
from raw_adjustments as raw
join stg_files as files using (file_id)
left join stg_recodes as recodes on raw.area_id = recodes.retired_fips
where raw.year = files.season_year
