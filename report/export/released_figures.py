"""Select a release's frozen figures for export."""

from dataclasses import replace

import duckdb

from ...season.errors import SmallacreError
from ...warehouse.quoting import quote_text
from ...warehouse.releases import Release, digest_of, find_release
from .content import Export
from .reading_tables import reading_tables
from .selection import Selection, narrow_figures

REVISIONS = """
select commodity, period, ref_states.name as state_name, revisions.name, area_id,
    coalesce(ref_measures.label, measure) as label,
    -- A figure that is withheld now is not printed again.
    if(revision = 'withdrawn', null, before_value) as before_value, after_value, revision,
from (from release_revisions where release_name = $name) as revisions
left join ref_states using (state_fips)
left join ref_measures using (program, measure)
where (len($commodity::varchar[]) = 0 or commodity in (select commodity from selected))
    and (len($state::varchar[]) = 0 or state_fips in (select state_fips from selected))
order by commodity, period, state_fips, level, area_id, position, measure
"""


def select_release(db: duckdb.DuckDBPyConnection, name: str, selection: Selection) -> Release:
    """Make the temporary table `selected`, once the figures prove to be as they were frozen."""
    require_as_frozen(db, release := find_release(db, name))
    db.execute(f"create temp table selected as {_figures_of(release)}")
    narrow_figures(db, selection)
    return release


def require_as_frozen(db: duckdb.DuckDBPyConnection, release: Release) -> None:
    if digest_of(db, f"({_figures_of(release)})") != release.digest:
        raise SmallacreError(
            f"The figures of {release.name} no longer match its digest: another program has edited "
            "the table release_figures. Restore the warehouse from a copy."
        )


def _figures_of(release: Release) -> str:
    name = quote_text(release.name)
    return f"select * exclude (release_name) from release_figures where release_name = {name}"


def with_reading_tables(
    db: duckdb.DuckDBPyConnection, export: Export, release: Release, selection: Selection
) -> Export:
    """Add what a workbook shows to people: a table per commodity, and the revisions."""
    narrowed = {name: list(map(str, getattr(selection, name))) for name in ("commodity", "state")}
    revisions = db.sql(REVISIONS, params={"name": release.name, **narrowed}).to_arrow_table()
    return replace(
        export,
        tables=reading_tables(db, release),
        revisions=revisions if release.previous_release else None,
    )
