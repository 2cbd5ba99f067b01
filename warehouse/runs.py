"""The record of each run."""

import json
import os
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb

from ..season.errors import SmallacreError, suggest
from ..season.schema import Season
from ..season.vocabulary import FitKey
from .quoting import quote_name


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    """What a run was asked to do. A rerun repeats its parent's request."""

    command: str
    season_path: str
    overrides: Sequence[str] = ()
    selected_states: Sequence[str] = ()
    selected_commodities: Sequence[str] = ()
    parent_run_id: str | None = None
    is_trial: bool = False


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def start(
    db: duckdb.DuckDBPyConnection,
    request: RunRequest,
    season: Season,
    flow_run_id: str | None,
    versions: Mapping[str, str],
) -> str:
    started_at = now()
    run_id = f"{started_at:%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
    row = vars(request) | {
        "run_id": run_id,
        "season_place": request.season_path,
        "status": "running",
        "program": season.program,
        "year": season.year,
        "started_at": started_at,
        "flow_run_id": flow_run_id,
        "settings": season.model_dump_json(),
        "versions": json.dumps(versions),
    }
    db.execute(
        f"""insert into runs (run_number, {", ".join(row)})
        select coalesce(max(run_number), 0) + 1, {", ".join("?" * len(row))} from runs""",
        list(row.values()),
    )
    return run_id


def update(db: duckdb.DuckDBPyConnection, run_id: str, **values: Any) -> None:
    assignments = ", ".join(f"{quote_name(column)} = ?" for column in values)
    db.execute(f"update runs set {assignments} where run_id = ?", [*values.values(), run_id])


def close_killed(db: duckdb.DuckDBPyConnection) -> list[tuple[str, str]]:
    """Give each run that died an end, and return the run and flow run ids of those in Prefect."""
    killed = db.execute(
        """update runs set finished_at = ?, error = 'The process was killed.'
        where status = 'interrupted' and finished_at is null returning run_id, flow_run_id""",
        [now()],
    ).fetchall()
    return [(run_id, flow_run_id) for run_id, flow_run_id in killed if flow_run_id]


def find(db: duckdb.DuckDBPyConnection, run_id: str | None, *, with_checks: bool) -> dict[str, Any]:
    """The named run, or else the latest."""
    cursor = db.execute(
        """from runs where coalesce(run_id = ?, ? or command in ('run', 'rerun'))
        order by run_number desc limit 1""",
        [run_id, with_checks],
    )
    columns = [column[0] for column in cursor.description]
    for row in cursor.fetchall():
        return dict(zip(columns, row, strict=True))
    recent = db.execute("select run_id from runs order by run_number desc limit 10").fetchall()
    if run_id is None or not recent:
        raise SmallacreError("This warehouse holds no run. Start one with `smallacre run`.")
    raise SmallacreError(f"There is no run {run_id}. {suggest(run_id, [one for (one,) in recent])}")


def last_of_season(db: duckdb.DuckDBPyConnection, program: str, year: int) -> dict[str, Any]:
    """The latest run that planned fits and was no trial. The season must have one."""
    [(run_id,)] = db.execute(
        """select arg_max(run_id, run_number) from runs
        where program = ? and year = ? and planned_fits is not null and not is_trial""",
        [program, year],
    ).fetchall()
    return find(db, run_id, with_checks=False)


def request_of(run: Mapping[str, Any]) -> RunRequest:
    """With its paths as they are now."""
    given = RunRequest(**{field.name: run[field.name] for field in fields(RunRequest)})
    overrides = [path_now(run, one) for one in run["overrides"]]
    return replace(given, season_path=run["season_place"], overrides=overrides)


def path_now(run: Mapping[str, Any], text: str) -> str:
    """Text in which any path into a run's season's folder leads to where that folder is now."""
    then, now = (f"{Path(run[key]).parent}{os.sep}" for key in ("season_path", "season_place"))
    return text.replace(then, now)


def unfinished_fits(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> list[FitKey] | None:
    """The planned fits that failed or never ran; None if the run stopped before it had a plan."""
    if run["planned_fits"] is None:
        return None
    done = db.execute(
        "select state_fips, commodity from fits where run_id = ? and status <> 'failed'",
        [run["run_id"]],
    ).fetchall()
    return sorted({FitKey(**key) for key in run["planned_fits"]} - set(done))
