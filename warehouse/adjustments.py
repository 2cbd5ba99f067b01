"""Read the adjustments that a run was given, and those that earlier runs applied."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import duckdb

from ..season.adjustments import SOURCE, WITHHOLD, Adjustment
from ..season.errors import Problem
from ..season.vocabulary import FitKey

# The fits of a season that landed. Those made from published figures take no adjustments.
LANDED = """
    from fits join runs using (run_id)
    where program = $program and year = $year and fits.status <> 'failed' and not is_trial
        and coalesce(json_array_length(settings -> 'sources' -> 'published'), 0) = 0"""


class StoredFile(NamedTuple):
    path: str
    sha256: str
    rows: list[dict[str, Any]]
    problems: list[Problem]
    run_number: int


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


def is_withheld(
    db: duckdb.DuckDBPyConnection, program: str, row: Mapping[str, Any], since_run: int | None
) -> bool:
    """Whether a fit since that run, or else a standing fit, withholds a raw row's area."""
    found = db.execute(
        f"""with landed as (select run_id, state_fips, commodity, run_number, adjustments {LANDED})
        from (
            select unnest(adjustments) as one from landed
            qualify run_number >= coalesce(
                $since, max(run_number) over (partition by state_fips, commodity)
            )
        )
        where one.action = $action and one.commodity = $commodity and one.area_id in (
            select $area
            union select county_fips from ref_county_recodes where retired_fips = $area
            union select area_id from area_spellings where spelling = $area
        )""",
        {
            **{"program": program, "year": row["year"], "since": since_run, "action": WITHHOLD},
            **{"commodity": row["commodity"], "area": row["area_id"]},
        },
    )
    return bool(found.fetchall())


def last_files_read(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> Iterator[StoredFile]:
    """Those of the latest run of this one's season file that read any."""
    files = db.execute(
        """select file_id, run_files.path, run_files.sha256, problems, run_number
        from runs join run_files using (run_id) join source_files using (file_id)
        where program = ? and year = ? and season_path = ? and run_files.source = ?
            and command in ('run', 'rerun') and not is_trial
        qualify run_number = max(run_number) over ()""",
        [run["program"], run["year"], run["season_path"], SOURCE],
    ).fetchall()
    for file_id, path, sha256, problems, run_number in files:
        rows = db.sql("from raw_adjustments where file_id = ?", params=[file_id]).to_arrow_table()
        found = [Problem(**one) for one in json.loads(problems)]
        yield StoredFile(path, sha256, rows.to_pylist(), found, run_number)


def refusals_of(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> list[Problem]:
    """Why a run could read no row of an adjustments file that it named."""
    named = [one["path"] for one in json.loads(run["settings"])["sources"].get(SOURCE, [])]
    found = db.execute(
        """select check_name, message, cure, path from quality_failures
        anti join run_files using (run_id, path)
        where run_id = ? and severity = 'critical' and list_contains(?::varchar[], path)""",
        [run["run_id"], named],
    ).fetchall()
    return [Problem(check=c, message=text, cure=cure, path=path) for c, text, cure, path in found]
