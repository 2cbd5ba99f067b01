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

files as (
    select
        path,
        source,
        season_year - (source = 'official')::integer as needed_year,
        if(min(year) < max(year), min(year) || ' to ' || max(year), min(year)::varchar) as years,
        bool_or(coalesce(year = needed_year, true)) as has_needed_year,
        coalesce(bool_or(case
            when source = 'official' then year < needed_year
            when source in ('fsa', 'rma_coverage', 'rma_losses', 'cdl') then year = needed_year - 1
            when source = 'covariates'
                then needed_year - year between 1 and (select earlier_years from selected_run)
            when source = 'survey'
                then needed_year - year between 1 and (select earlier_surveys from selected_run)
        end), false) as has_year_before,
        -- An agency may not have published the year yet. The survey and the user's own tables must.
        source <> 'survey' and has_year_before
            or (source = 'spi' and max(year) = needed_year - 1) as may_be_late,
    from stg_files
    left join years using (file_id)
    group by path, source, season_year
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
        coalesce(bool_or(may_be_late) over same_source, false) as is_late_only,
    from files
    window same_source as (partition by source)
)

select
    * exclude (is_on_time, is_late_only, may_be_late),
    is_on_time or is_late_only as is_year_supplied,
    is_on_time or not coalesce(may_be_late, false) as is_latest_year_supplied,
    has_needed_year or has_year_before or may_be_late is true or not is_year_supplied
        as is_file_used,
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
