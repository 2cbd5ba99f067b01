-- For each fit of each run: how many of its smallest areas are published, and how many each rule
-- withholds. An area may fail several rules. Each rule is known by the wording of its reasons.
with areas as (
    select run_id, fit_id, area_id, max(withheld_reason) as reason
    from estimate_history
    join ref_programs using (program)
    where level = leaf_level and releases_leaves
    group by all
),

faults as (
    select
        *,
        list_transform(string_split(reason, '; '), lambda fault: case
            when regexp_matches(fault, '^[\d.]+ reports?\b|^number of reports|^no indication')
                then 'reports'
            when prefix(fault, 'CV ') then 'cv'
            when fault = 'withheld by an adjustment' then 'adjustment'
            when contains(fault, 'dominates') then 'dominance'
            when contains(fault, 'earlier release') then 'releases'
            when regexp_matches(fault, '^withheld to protect|^the only') then 'complement'
            else 'outlier'
        end) as rules,
    from areas
)

select
    run_id,
    fit_id,
    count(*) as count_areas,
    count(*) filter (reason is null) as count_published,
    count(*) filter (list_contains(rules, 'reports')) as by_reports,
    count(*) filter (list_contains(rules, 'cv')) as by_cv,
    count(*) filter (list_contains(rules, 'outlier')) as by_outlier,
    count(*) filter (list_contains(rules, 'adjustment')) as by_adjustment,
    count(*) filter (list_contains(rules, 'complement')) as by_complement,
    count(*) filter (list_contains(rules, 'dominance')) as by_dominance,
    count(*) filter (list_contains(rules, 'releases')) as by_releases,
    count(*) filter (contains(reason, 'of unknown coverage')) as count_unknown_coverage,
    count(*) filter (prefix(reason, 'number of reports not given')) as count_uncounted,
from faults
group by all
