-- Each file with the years that it holds and the year that its source must supply.
with years as (
    select distinct file_id, year from raw_survey semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_survey_records semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_published semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_state_targets semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_official semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_fsa semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_rma_coverage semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_rma_losses semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_cdl semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_spi semi join stg_files using (file_id)
    union all
    select distinct file_id, year from raw_covariates semi join stg_files using (file_id)
),

-- Where an earlier figure's origin decides how it is used: acres in the default crop model, and
-- every figure in a season of published ones.
without_origin as (
    select file_id, count(*) as count_without_origin
    from raw_official as raw
    join stg_files using (file_id)
    where origin is null and value is not null and not is_combined and raw.year < season_year and (
        'published' in (select source from stg_files) or (
            measure <> (select rate_measure from selected_run)
            and (select (settings ->> '$.model.acreage') = 'auto' from selected_run)
        )
    )
    group by file_id
),

files as (
    select
        path,
        source,
        season_year - (source = 'official')::integer as needed_year,
        source in ('survey', 'survey_records', 'published') as is_estimated_from,
        -- The reader keeps nothing of an export of other years, and has said so.
        layout like 'Quick Stats%' and source <> 'districts' and count(year) = 0 as is_empty_export,
        case
            when is_empty_export then 'no usable figure of that year'
            when min(year) < max(year) then min(year) || ' to ' || max(year)
            else min(year)::varchar
        end as years,
        bool_or(coalesce(year = needed_year, true)) and not is_empty_export as has_needed_year,
        coalesce(bool_or(case
            when source in ('official', 'published') then year < needed_year
            when source in ('fsa', 'rma_coverage', 'rma_losses', 'cdl') then year = needed_year - 1
            when source = 'covariates'
                then needed_year - year between 1 and (select earlier_years from selected_run)
            when source = 'survey'
                then needed_year - year between 1 and (select earlier_surveys from selected_run)
        end), false) as has_earlier_year_used,
        coalesce(max(count_without_origin), 0) as count_without_origin,
    from stg_files
    join (select file_id, layout from source_files) using (file_id)
    left join years using (file_id)
    left join without_origin using (file_id)
    group by path, source, season_year, layout
),

-- What a source lacks may lie in a file that was refused, which has a message of its own.
refused as (
    select distinct source
    from (select unnest(map_entries((settings -> 'sources')::map(varchar, json))) as entry
        from selected_run),
        (select entry.key as source, unnest(json_extract_string(entry.value, '$[*].path')) as path)
    where (source, path) not in (
        select (source, path) from run_files semi join selected_run using (run_id)
    ) and path in (
        select failure.path
        from (
            select unnest(failures) as failure
            from quality_checks semi join selected_run using (run_id)
            where suite = 'reading' and severity = 'critical'
        )
    )
),

judged as (
    select
        *,
        bool_or(has_needed_year) over same_source or source in (from refused) as is_on_time,
        bool_or(has_needed_year) over same_role
            or exists (from refused where refused.source in ('survey', 'survey_records', 'published'))
            as is_role_supplied,
    from files
    window same_source as (partition by source), same_role as (partition by is_estimated_from)
)

select
    * exclude (is_on_time, is_role_supplied, is_estimated_from, is_empty_export),
    is_role_supplied or not is_estimated_from as is_year_supplied,
    is_on_time or is_empty_export or not is_year_supplied as is_latest_year_supplied,
    has_needed_year or has_earlier_year_used or is_empty_export or not is_on_time as is_file_used,
    case
        when source = 'state_targets' then 'without benchmarking'
        when has_earlier_year_used then 'without that year'
        else 'without this file'
    end as how_fits_go_ahead,
    count_counties = 0 or count_matched > 0 or not has_needed_year or count_surveyed = 0
        or 'survey' in (from refused) as is_matched,
    source not in ('spi', 'climate_divisions') or (
        select count(*) = 2
        from (select source from files union from refused)
        where source in ('spi', 'climate_divisions')
    ) as is_paired,
from judged
join source_matches using (source, path)
order by source, path
