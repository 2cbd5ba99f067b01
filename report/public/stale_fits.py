"""Tell of figures that are stale or missing, which their rows cannot show."""

from collections.abc import Mapping
from typing import Any

import duckdb

from ...season.vocabulary import ALL, describe_fit
from .findings import some_of

FAILED_FITS = """
select program, year, state_fips, commodity, if(current_fits.fit_id is null, 'none', 'earlier')
from (
    select program, year, state_fips, commodity
    from fits join runs using (run_id)
    where is_trial is not true
    group by all
    having arg_max(fits.status, run_number) = 'failed'
)
left join current_fits using (program, year, state_fips, commodity)
order by all
"""
UNREACHED_FITS = """
select program, year, state_fips, commodity, 'unreached'
from outstanding_failures
anti join fits using (run_id, state_fips, commodity)
where state_fips is not null
order by all
"""
# Each run that plans fits warns anew of all that it leaves, so earlier warnings may be out of date.
OUTDATED_FITS = """
with warned as (
    from runs
    where not is_trial
    qualify run_number >= coalesce(
        max(run_number) filter (planned_fits is not null)
            over (partition by program, year, season_place),
        0
    )
)

select distinct current_fits.program, current_fits.year, state_fips, commodity,
    if(check_name = 'settings_current', 'other_settings', 'outdated')
from current_fits
join runs as made using (run_id)
join quality_failures using (state_fips, commodity)
join warned on quality_failures.run_id = warned.run_id
where check_name in ('estimates_current', 'settings_current')
    and warned.run_number > made.run_number
    and (warned.program, warned.year) = (made.program, made.year)
order by all
"""
WARNINGS = {
    "earlier": "The latest fit failed for {}, so an earlier run's figures stand in.",
    "none": "The latest fit failed for {}, so there are no figures.",
    "unreached": "The latest run stopped before it reached {}.",
    "outdated": "The figures of {} come from inputs that have since changed or gone.",
    "other_settings": "The figures of {} were made under settings that have since changed.",
}


def stale_fits(db: duckdb.DuckDBPyConnection, chosen: Mapping[str, list[Any]]) -> list[str]:
    """`chosen` has the values that matter, for any column of a fit's key."""
    names: dict[str, list[str]] = {kind: [] for kind in WARNINGS}
    for query in (FAILED_FITS, UNREACHED_FITS, OUTDATED_FITS):
        for program, year, state, commodity, kind in db.sql(query).fetchall():
            key = {"program": program, "year": year, "state_fips": state, "commodity": commodity}
            if all(key[column] in (ALL, *values) for column, values in chosen.items()):
                names[kind].append(f"{describe_fit(state, commodity)} of {program} {year}")
    return [WARNINGS[kind].format(some_of(found)) for kind, found in names.items() if found]
