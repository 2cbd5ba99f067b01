-- Each source's level beside the other sources', to tell a wrong unit from a surprising year.
with long as (
    unpivot (
        select
            commodity, state_fips, area_id,
            planted_indication as "survey planted this",
            harvested_indication as "survey harvested this",
            yield_indication as "survey yield this",
            production_indication as "survey production this",
            yield_indication * harvested_indication as "product production this",
            prior_planted as "official planted last",
            prior_harvested as "official harvested last",
            prior_yield as "official yield last",
            prior_production as "official production last",
            fsa_acres as "fsa planted this",
            rma_acres as "rma_coverage planted this",
            cdl_acres as "cdl planted this",
            prior_fsa_acres as "fsa planted last",
            prior_rma_acres as "rma_coverage planted last",
            prior_cdl_acres as "cdl planted last",
        from crop_inputs
    ) on columns(* exclude (commodity, state_fips, area_id)) into name label value amount
),

figures as (
    select
        commodity, state_fips, area_id, amount,
        split_part(label, ' ', 1) as source,
        split_part(label, ' ', 2) as measure,
        split_part(label, ' ', 3) as year,
    from long
    where amount > 0
),

-- A source with no planted acres is set against the others' planted acres by its harvested ones.
compared as (
    select *, measure as compared_as from figures
    union all by name
    select *, 'planted' as compared_as
    from figures
    where measure = 'harvested' and (commodity, source) not in (
        select (commodity, source) from figures where measure = 'planted'
    )
),

between_counties as (
    select
        commodity, state_fips, one.measure, one.source, one.year,
        other.source as other_source, other.year as other_year,
        sum(one.amount) / sum(other.amount) as ratio,
        -- A few large counties say less than their number suggests.
        least(
            sum(one.amount) ** 2 / sum(one.amount ** 2),
            sum(other.amount) ** 2 / sum(other.amount ** 2)
        ) as count_effective,
        -- Silage and abandoned fields part harvested acres from planted, and from another year's.
        one.measure <> other.measure or (one.measure = 'harvested' and one.year <> other.year)
            as is_loose,
    from compared as one
    join compared as other using (commodity, state_fips, area_id, compared_as)
    where one.source <> other.source and compared_as in (one.measure, other.measure)
        and one.source <> 'product' and (one.year = 'this' or one.source = 'official')
        and (other.source <> 'product' or one.source = 'survey')
    group by all
),

-- A source may miss counties, so a sum short of the state's is set against their share of it.
-- Sizes that are known for under half the counties tell no shares, and the counties count alike.
sizes as (
    select
        commodity, state_fips, area_id,
        coalesce(admin_acres, prior_planted, prior_harvested) as acres,
        coalesce(if(
            2 * count(acres) over state >= count(*) over state,
            acres / sum(acres) over state,
            1 / count(*) over state
        ), 0) as share,
    from crop_inputs
    window state as (partition by commodity, state_fips)
),

against_state as (
    select
        commodity, state_fips, measure, source, year,
        'state_targets' as other_source, 'this' as other_year,
        if(measure = 'yield', avg(amount), greatest(
            sum(amount), least(sum(amount) / nullif(sum(share), 0), max(targets.value))
        )) / max(targets.value) as ratio,
        sum(amount) ** 2 / sum(amount ** 2) * least(sum(share), 1) ** 2 as count_effective,
        measure = 'harvested' and year = 'last' as is_loose,
    from figures
    join sizes using (commodity, state_fips, area_id)
    join (select distinct commodity, state_fips, measure, value from stg_state_targets) as targets
        using (commodity, state_fips, measure)
    where targets.value > 0 and source <> 'product'
    group by commodity, state_fips, measure, source, year
),

pairs as (
    select * from between_counties
    union all by name
    select * from against_state where year = 'this' or source = 'official'
    union all by name
    select * replace (
        other_source as source, source as other_source,
        other_year as year, year as other_year, 1 / ratio as ratio
    )
    from against_state
),

-- An acre is 0.4047 hectares. A ratio is taken for that within 22%, which allows for a survey's
-- undercoverage, or within the noise of a few counties.
by_state as (
    select
        *,
        greatest(ln(1.22), 0.7 / sqrt(count_effective)) as leeway,
        ln(ratio) - ln(0.4047) * if(measure = 'yield', -1, 1) as gap_to_hectares,
        measure <> 'production' and abs(gap_to_hectares) < leeway as is_like_hectares,
        -- Nature moves one state or one crop; a unit moves three quarters of a file's counties.
        sum(count_effective * is_like_hectares::integer) over file
            >= 0.75 * sum(count_effective) over file as is_file_like_hectares,
        count(*) over file as count_fits,
    from pairs
    where ratio > 0 and count_effective > 0
    window file as (partition by measure, source, other_source, other_year, is_loose)
),

-- A whole file in the wrong unit shows in the median state, however small each state is.
ratios as (
    select * from by_state
    union all by name
    select
        commodity, measure, source, year, other_source, other_year, is_loose,
        exp(median(ln(ratio))) as ratio,
        sum(count_effective) as count_effective,
        bool_or(is_like_hectares) and abs(median(gap_to_hectares)) < ln(1.22) as is_like_hectares,
        sum(count_effective * is_like_hectares::integer) >= 0.75 * sum(count_effective)
            as is_file_like_hectares,
        count(*) as count_fits,
    from by_state
    group by commodity, measure, source, year, other_source, other_year, is_loose
    having count(*) >= 3
),

-- Sources usually differ by less than a factor of 1.8, give or take the noise of a few counties.
-- Nature parts them by up to 8, or by up to 30 where they measure different things: another year's
-- acres, harvested against planted, or a crop that an agency sees little of. Never by 200.
judged as (
    select
        *,
        source in ('fsa', 'rma_coverage', 'cdl') as is_agency,
        other_source in ('fsa', 'rma_coverage', 'cdl') as is_other_agency,
        year = other_year as is_same_year,
        least(2.5 / sqrt(count_effective), ln(200)) as noise,
        abs(ln(ratio)) > greatest(ln(1.8), noise) as is_off,
        is_loose or (ratio > 1 and is_other_agency and not is_agency) as is_gap_natural,
        -- One county's total, from a report or two, can lie anywhere within that factor of 200.
        if(
            measure = 'yield' or other_source = 'product' or 'state_targets' in (source, other_source),
            noise,
            ln(200) / sqrt(greatest(count_effective, 1))
        ) as widest_noise,
        abs(ln(ratio)) > greatest(
            ln(if(is_gap_natural or (not is_same_year and measure <> 'yield'), 30, 8)), widest_noise
        ) as is_beyond_nature,
        -- A drought can look like hectares, so a yield counts only against the same year's.
        is_off and is_like_hectares and case
            when is_same_year and not is_loose then true
            when measure = 'yield' then false
            else is_file_like_hectares and (count_fits >= 3 or not is_loose)
        end as is_hectares,
        is_hectares or is_beyond_nature as is_slip,
        -- The survey and its targets may share a slip. It shows against the agencies' files of
        -- their year or, with none, against the other year.
        if(
            bool_or(is_other_agency and is_same_year) over judged_figure,
            is_other_agency and is_same_year,
            not is_same_year
        ) as is_outside,
    from ratios
    window judged_figure as (partition by commodity, state_fips, source, measure)
),

verdicts as (
    select
        commodity, state_fips, source, measure, is_agency,
        exp(median(ln(ratio)) filter (is_off)) as ratio,
        string_agg(
            distinct replace(other_source, 'product', 'its own yield times harvested acres'), ', '
            order by replace(other_source, 'product', 'its own yield times harvested acres')
        ) filter (is_off) as other_sources,
        -- Another year's figure speaks for a source only where its own year has no agency's.
        bool_and(is_off) filter (is_same_year or is_outside) as is_alone,
        -- A change in production follows from those in acres and yield.
        bool_or(is_off and not is_gap_natural and (is_same_year or measure <> 'production'))
            as is_surprising,
        bool_or(is_slip) as has_slip,
        bool_and(is_off) filter (is_outside) and bool_or(
            is_slip and (
                state_fips is null or (not is_same_year and count_fits >= 3 and count_effective >= 2)
            )
        ) filter (is_outside) as is_file_against_outside,
        bool_and(is_off) filter (is_outside) and bool_or(is_slip) filter (is_outside)
            and count(*) filter (is_outside and is_same_year) > 1 as is_against_agencies,
        bool_or(not is_other_agency) or max(count_effective) >= 10 as has_firm_witness,
        -- Hectares, thousands, bales and hundredweights all make a figure too small.
        bool_or(is_hectares or (is_beyond_nature and ratio < 1)) as is_known_slip,
    from judged
    group by commodity, state_fips, source, measure, is_agency
),

-- A user's table is in the wrong unit if there is evidence of a slip, and either all else
-- contradicts it or outside sources do and cannot all be wrong.
suspects as (
    select
        *,
        coalesce(
            not is_agency and has_firm_witness
                and ((is_alone and has_slip) or is_against_agencies or is_file_against_outside),
            false
        ) as is_suspect,
        bool_or(is_suspect and is_known_slip) over fit_measure as has_known_slip,
        bool_or(is_suspect) over (partition by commodity, state_fips) as has_suspect,
    from verdicts
    window fit_measure as (partition by commodity, state_fips, measure)
)

select
    commodity,
    state_fips,
    source,
    measure,
    (select string_agg(path, ' and ' order by path) from stg_files where source = suspects.source)
        as path,
    format('{:.3g}', ratio) as ratio,
    other_sources,
    -- Of two tables that contradict each other, the one with a known slip is at fault.
    not is_suspect or (has_known_slip and not is_known_slip) as is_in_same_unit,
    is_agency or has_suspect or not (is_alone and is_surprising) as is_level_usual,
    has_suspect or not (is_agency and is_alone and is_surprising) as is_near_others,
from suspects
order by commodity, state_fips nulls first, source, measure
