"""Select what is public now: each season's latest release, or its figures from public data."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import duckdb

from ...season.errors import SmallacreError
from ...season.specs import spec_of
from ...warehouse.releases import Release, all_releases
from ..public.season_settings import judge_settings
from ..public.stale_fits import stale_fits
from .released_figures import require_as_frozen
from .selection import Selection, keep_figures, narrow_figures

# What the filters may name. A withheld state is no slip, though nothing of it is public.
KEYS = """
create temp table selected as
select program, year, commodity, state_fips from current_figures
union
select program, year, commodity, state_fips from release_figures
"""
CHANGED_FITS = """
select state_fips, commodity, result_id
from current_fits
where program = $program and year = $year
except
select state_fips, commodity, result_id
from release_fits join fits using (run_id, state_fips, commodity)
where release_name = $name
"""


class LatestFigures(NamedTuple):
    releases: list[Release]
    # Whether some figures are current ones, from public data.
    has_current: bool
    caveats: list[str]


def select_latest(db: duckdb.DuckDBPyConnection, selection: Selection) -> LatestFigures:
    """Make the temporary table `selected`. Refuses a season that needs a release and has none."""
    db.execute(KEYS)
    chosen = narrow_figures(db, selection)
    seasons = db.sql("select distinct program, year from selected order by all").fetchall()
    from_public_data = set(db.sql("select program, year from public_data_seasons").fetchall())
    latest = {(one.program, one.year): one for one in all_releases(db)}
    if lacking := [one for one in seasons if one not in from_public_data and one not in latest]:
        raise SmallacreError("\n".join(_no_release(*one) for one in lacking))
    releases, caveats = [], []
    for season in seasons:
        if season in from_public_data:
            caveats += _of_current_figures(db, season, chosen)
        else:
            require_as_frozen(db, latest[season])
            releases.append(latest[season])
            caveats += _of_release(db, latest[season])
    db.execute("create or replace temp table selected as from published_estimates")
    keep_figures(db, chosen)
    if not db.sql("from selected limit 1").fetchall():
        raise SmallacreError(f"No figure selected is public. {_why_none(seasons)}")
    return LatestFigures(releases, len(releases) < len(seasons), caveats)


def _no_release(program: str, year: int) -> str:
    return (
        f"{program} {year} has no release, and only a release makes its figures public. Make one "
        f"with: smallacre release NAME --by WHO --program {program} --year {year}"
    )


def _of_current_figures(
    db: duckdb.DuckDBPyConnection, season: tuple[str, int], chosen: Mapping[str, list[Any]]
) -> list[str]:
    findings = judge_settings(db, *season)
    stale = stale_fits(db, {**chosen, "program": [season[0]], "year": [season[1]]})
    return [*stale, *findings.warnings, *findings.notes]


def _of_release(db: duckdb.DuckDBPyConnection, release: Release) -> list[str]:
    named = {"program": release.program, "year": release.year, "name": release.name}
    text = (
        f"Runs have changed {release.program} {release.year} since the release {release.name}, "
        "whose figures these are. `smallacre release` makes the new ones public."
    )
    return [text] * bool(db.execute(CHANGED_FITS, named).fetchall())


def _why_none(seasons: Sequence[tuple[str, int]]) -> str:
    specs = [spec_of(program) for program in {program for program, _ in seasons}]
    if len(specs) == 1 and not specs[0].releases_leaves:
        _, group, whole = specs[0].levels
        return f"{specs[0].title} is released for {group}s and the {whole}: remove --state."
    return "The release's notes, and withheld_reason in the view estimates, say why."
