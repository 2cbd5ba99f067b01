"""Read the adjustments that a run was given, and those that earlier runs applied."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import duckdb

from ..season.adjustments import SOURCE, WITHHOLD, Adjustment
from ..season.errors import Problem
from ..season.labels import label_key
from ..season.vocabulary import FitKey
from .runs import path_now

# The fits of a season that landed. Those made from published figures take no adjustments.
LANDED = """
    from fits join runs using (run_id)
    where program = $program and year = $year and fits.status <> 'failed' and not is_trial
        and coalesce(json_array_length(settings -> 'sources' -> 'published'), 0) = 0"""


class StoredFile(NamedTuple):
    """An adjustments file as a run last read it. `path` is where it would be now."""

    path: str
    sha256: str
    rows: list[dict[str, Any]]
    problems: list[Problem]
    # Whether no later run has read any adjustments.
    is_latest: bool


def read_adjustments(db: duckdb.DuckDBPyConnection) -> list[Adjustment]:
    """The selected run's."""
    rows = db.sql("from stg_adjustments order by path, row_number")
    return [Adjustment(**row) for row in rows.to_arrow_table().to_pylist()]


def earlier_adjustments(
    db: duckdb.DuckDBPyConnection, program: str, year: int
) -> dict[FitKey, list[list[Adjustment]]]:
    """For each state and commodity, those of each fit that landed, oldest first."""
    found = db.execute(
        f"select state_fips, commodity, adjustments {LANDED} order by run_number",
        {"program": program, "year": year},
    ).fetchall()
    fits = defaultdict(list)
    for state, commodity, rows in found:
        fits[FitKey(state, commodity)].append([Adjustment(**row) for row in rows or ()])
    return fits


def withheld_areas(
    db: duckdb.DuckDBPyConnection, program: str, year: int, *, ever: bool
) -> set[tuple[str, str]]:
    """The commodity and the key of each area's label that a standing fit, or any fit, withholds."""
    retired = defaultdict(list)
    for old, new in db.sql("select retired_fips, county_fips from ref_county_recodes").fetchall():
        retired[new].append(old)
    return {
        (one.commodity, label_key(label))
        for fits in earlier_adjustments(db, program, year).values()
        for fit in (fits if ever else fits[-1:])
        for one in fit
        if one.action == WITHHOLD
        for label in (one.area_id, *retired[one.area_id])
    }


def files_read(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> list[StoredFile]:
    """By all the runs of this one's season file."""
    found = db.sql(
        """select file_id, run_files.path, run_files.sha256, problems, season_path, season_place,
            run_number = max(run_number) over () as is_latest
        from runs join run_files using (run_id) join source_files using (file_id)
        where program = ? and year = ? and season_place = ? and run_files.source = ?
            and command in ('run', 'rerun') and not is_trial
        order by run_number""",
        params=[run["program"], run["year"], run["season_place"], SOURCE],
    )
    latest = {path_now(one, one["path"]): one for one in found.to_arrow_table().to_pylist()}
    files = []
    for path, one in latest.items():
        rows = db.sql("from raw_adjustments where file_id = ?", params=[one["file_id"]])
        problems = [Problem(**fields | {"path": path}) for fields in json.loads(one["problems"])]
        own = rows.to_arrow_table().to_pylist()
        files.append(StoredFile(path, one["sha256"], own, problems, one["is_latest"]))
    return files


def refusals_of(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> list[Problem]:
    """Why a run could read no row of an adjustments file that it named."""
    named = [one["path"] for one in json.loads(run["settings"])["sources"].get(SOURCE, [])]
    found = db.execute(
        """select check_name, message, cure, path from quality_failures
        anti join run_files using (run_id, path)
        where run_id = ? and severity = 'critical' and list_contains(?::varchar[], path)""",
        [run["run_id"], named],
    ).fetchall()
    return [
        Problem(check=check, message=message, cure=cure, path=path_now(run, path))
        for check, message, cure, path in found
    ]
