-- Survey rows beside what they must agree with.
with rows as (
    select
        stg_survey.*,
        counties.is_known_county,
        counties.has_district or not exists (from stg_districts)
            -- Once for each county is enough.
            or row_number() over (area order by stg_survey.path, row_number) > 1 as has_district,
        if(allows_negative, abs(estimate), estimate) as amount,
        source_files.layout like 'Quick Stats%' as is_agency_file,
        if(is_combined and district_code is null, 1, count(
            distinct (estimate, variance, se, cv_pct, variance_code, reports, reported_acres)
        ) over key) as count_versions,
        -- Combined counties have a row per district, and are summed.
        if(is_combined, count(distinct stg_survey.path) over combined, 1) as count_files,
        min(row_number) over key as first_row,
        max(row_number) over key as last_row,
        if(
            measure = part_measure and not is_combined,
            estimate / nullif(max(estimate) filter (measure = containing_measure) over county, 0),
            null
        ) as harvested_to_planted,
        if(
            has_narrow_range and count(estimate) over measured >= 8,
            estimate / nullif((max(estimate, 3) over measured)[3], 0),
            null
        ) as yield_to_third,
        estimate - max(estimate) filter (measure = containing_measure) over county as excess,
        coalesce(variance, se * se, pow(estimate * cv_pct / 100, 2)) as given_variance,
        sum(given_variance) filter (measure in (part_measure, containing_measure)) over county
            as excess_variance,
        greatest((max(estimate, 3) over everywhere)[3], highest_official) as high_elsewhere,
        max(cv_pct) over fit as largest_cv_in_fit,
        count(cv_pct) over fit as count_cvs_in_fit,
        max(cv_pct) over file as largest_cv_in_file,
        count(cv_pct) over file as count_cvs_in_file,
    from stg_survey
    left join counties using (area_id)
    join stg_files on stg_survey.path = stg_files.path
        and stg_files.source in ('survey', 'direct_estimates')
    join source_files using (file_id)
    join program_roles using (program)
    left join ref_measures using (program, measure)
    left join (
        select commodity, measure, (max(value, 3))[3] as highest_official
        from stg_official group by all
    ) using (commodity, measure)
    window
        area as (partition by commodity, area_id),
        key as (
            partition by year, period, commodity, stg_survey.state_fips, district_code, part_id, measure
        ),
        combined as (partition by year, commodity, stg_survey.state_fips, measure, is_combined),
        county as (partition by year, commodity, part_id),
        measured as (partition by year, commodity, stg_survey.state_fips, measure),
        everywhere as (partition by year, commodity, measure),
        fit as (partition by stg_survey.path, commodity, stg_survey.state_fips),
        file as (partition by stg_survey.path)
)

select
    * exclude (
        largest_cv_in_fit, count_cvs_in_fit, largest_cv_in_file, count_cvs_in_file,
        excess, given_variance, excess_variance, high_elsewhere
    ),
    -- Chance can put one noisy indication above another, but not by four standard errors, nor in
    -- most of a state's counties. A single report has no standard error to judge by.
    coalesce(harvested_to_planted <= 1.5, true) or (
        coalesce(excess * excess < 16 * excess_variance or reports = 1, false)
        and (median(harvested_to_planted) over state <= 1.5 or count(harvested_to_planted) over state < 3)
    ) as is_part_near_whole,
    -- An irrigated county in a drought stands far above its state, but not above other states or years.
    coalesce(yield_to_third <= 5 or estimate <= 2 * high_elsewhere, true) as is_yield_possible,
    not is_yield_possible or coalesce(yield_to_third <= 5, true) as is_yield_usual,
    -- No survey has a CV near 1% in every county, while a fraction seldom passes 1.
    cv_pct is null or is_agency_file or not (
        (largest_cv_in_file < 1.5 and count_cvs_in_file >= 5)
        or (largest_cv_in_fit < 1.05 and count_cvs_in_fit >= 20)
    ) as is_cv_in_percent,
from rows
window state as (partition by year, commodity, state_fips)
order by path, row_number
