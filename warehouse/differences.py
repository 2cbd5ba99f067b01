"""How a season stood after one run or at one release, against how it stood at another."""

from dataclasses import dataclass
from typing import Any

import duckdb

from ..season.errors import SmallacreError, suggest
from . import runs
from .releases import all_releases
from .settings import is_own_key

Rows = list[tuple[Any, ...]]

STANDING = """
    standing as (
        select side, fits_after_run.*
        from (values ('before', $before), ('after', $after)) as sides(side, after_run_id)
        join fits_after_run using (after_run_id)
    )"""

FILES = """
    with sides as (
        select source, path, run_id = $before as is_before, sha256
        from run_files
        where run_id in ($before, $after)
        qualify count(distinct run_id) over (partition by source, sha256) = 1 and $before <> $after
    )
    select source, path,
        if(count(*) = 2, 'changed', if(bool_or(is_before), 'removed', 'added'))
    from sides group by all order by all"""

SETTINGS = """
    with cells as (
        select run_id = $before as is_before, tree.fullkey[3:] as name, tree.atom::varchar as value
        from runs, json_tree(settings) as tree
        where run_id in ($before, $after) and tree.atom is not null and not prefix(name, 'sources.')
    )
    select name, max(value) filter (is_before) as before, max(value) filter (not is_before) as after
    from cells group by name having before is distinct from after and $before <> $after
    order by name"""

INPUTS = f"""
    with {STANDING},
    changed as (
        from standing
        qualify count(distinct input_hash) over (partition by state_fips, commodity) = 2
    ),
    cells as (
        select side, state_fips, commodity, area_id, cell.key as name, cell.value::varchar as value
        from changed join fit_inputs using (input_hash), json_each(inputs) as cell
        union all
        select side, state_fips, commodity, 'target', cell.key, cell.value::varchar
        from changed, json_each(targets) as cell
    )
    select state_fips, commodity, area_id, name,
        string_agg(value, ', ' order by value) filter (side = 'before') as before,
        string_agg(value, ', ' order by value) filter (side = 'after') as after
    from cells where value <> 'null'
    group by all having before is distinct from after order by all"""

ESTIMATES = f"""
    with {STANDING},
    figures as (
        select side, standing.state_fips,
            coalesce(results.commodity, standing.commodity) as commodity,
            concat_ws(' ', measure, period) as measure, level, area_id, name, estimate
        from standing join fit_results as results using (result_id)
        where not prefix(level, 'other_')
    ),
    pairs as (
        select state_fips, commodity, area_id, max(name) as name, measure,
            max(estimate) filter (side = 'before') as before,
            max(estimate) filter (side = 'after') as after
        from figures group by state_fips, commodity, level, area_id, measure
    )
    select *, 100 * (after / nullif(before, 0) - 1) as change_pct
    from pairs where before is distinct from after
    order by abs(change_pct) desc nulls last, commodity, area_id, measure"""


ADJUSTMENTS = f"""
    with {STANDING},
    given as (
        select side, standing.state_fips, history.commodity, area_id, name,
            concat_ws(' ', measure, period) as measure,
            concat_ws(' ', action, rtrim(rtrim(printf('%.6f', value), '0'), '.'))
                || ': ' || reason || coalesce(' (' || author || ')', '') as decision,
        from standing join adjustment_history as history using (fit_id)
    )
    select state_fips, commodity, area_id, max(name), measure,
        max(decision) filter (side = 'before') as before,
        max(decision) filter (side = 'after') as after
    from given group by state_fips, commodity, area_id, measure
    having before is distinct from after order by all"""

PUBLIC_FIGURES = """
    select state_fips, commodity, area_id, name, concat_ws(' ', measure, period) as measure,
        before_value, after_value, revision_pct, revision
    from release_differences where before_release = ? and after_release = ?
    order by abs(revision_pct) desc nulls last, commodity, area_id, level, measure"""

FIT_AND_AREA = ("state_fips", "commodity", "area_id")
FIGURE = (*FIT_AND_AREA, "name", "measure", "before", "after")
# The columns of each part of `Differences`.
COLUMNS = {
    "files": ("source", "path", "change"),
    "settings": ("key", "before", "after"),
    "versions": ("key", "before", "after"),
    "inputs": (*FIT_AND_AREA, "input", "before", "after"),
    "adjustments": FIGURE,
    "estimates": (*FIGURE, "change_pct"),
    "public_figures": (*FIGURE, "change_pct", "change"),
}


@dataclass(frozen=True)
class Differences:
    # Each is "run ID" or "release NAME".
    before: str
    after: str
    files: Rows
    settings: Rows
    versions: Rows
    is_learning_changed: bool
    inputs: Rows
    adjustments: Rows
    estimates: Rows
    # None unless both sides are releases.
    public_figures: Rows | None


def between(db: duckdb.DuckDBPyConnection, before: str, after: str) -> Differences:
    """Each side is a run's id, or a release's name."""
    last_runs = {release.name: release.last_run_id for release in all_releases(db)}
    first, second = (_run_of(db, side, last_runs) for side in (before, after))
    seasons = [f"{run['program']} {run['year']}" for run in (first, second)]
    if seasons[0] != seasons[1]:
        raise SmallacreError(f"These are of {' and '.join(seasons)}. Name two of one season.")

    def rows(query: str) -> Rows:
        return db.execute(query, {"before": first["run_id"], "after": second["run_id"]}).fetchall()

    are_releases = before in last_runs and after in last_runs
    return Differences(
        before=f"{'release' if before in last_runs else 'run'} {before}",
        after=f"{'release' if after in last_runs else 'run'} {after}",
        files=rows(FILES),
        settings=[row for row in rows(SETTINGS) if is_own_key(row[0], first["program"])],
        versions=rows(SETTINGS.replace("json_tree(settings)", "json_tree(versions)")),
        is_learning_changed=first["learned"] != second["learned"],
        inputs=rows(INPUTS),
        adjustments=rows(ADJUSTMENTS),
        estimates=rows(ESTIMATES),
        public_figures=release_differences(db, before, after) if are_releases else None,
    )


def release_differences(db: duckdb.DuckDBPyConnection, before: str, after: str) -> Rows:
    """The public figures that differ, the largest changes first."""
    return db.execute(PUBLIC_FIGURES, [before, after]).fetchall()


def _run_of(db: duckdb.DuckDBPyConnection, side: str, last_runs: dict[str, str]) -> dict[str, Any]:
    try:
        return runs.find(db, last_runs.get(side, side), with_checks=True)
    except SmallacreError:
        if not last_runs or side[:8].isdigit():
            raise
        cure = suggest(side, last_runs)
        raise SmallacreError(f"There is no run or release called {side}. {cure}") from None
