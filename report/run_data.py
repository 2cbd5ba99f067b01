"""A run as plain data, for scripts."""

from typing import Any

import duckdb

from ..warehouse import runs
from ..warehouse.summary import withholding_tolls

RUN_FIELDS = (
    *("run_id", "command", "status", "program", "year", "is_trial", "season_path"),
    *("parent_run_id", "started_at", "finished_at", "error"),
)
PARTS = {
    "fits": """select state_fips, commodity, status, model, model_reason, error, reused_from
        from fits where run_id = $run_id order by all""",
    "acres": "select * exclude (run_id) from acre_balance where run_id = $run_id order by all",
    "problems": """select * exclude (run_id) from quality_failures where run_id = $run_id""",
    "files": "select source, path, sha256 from run_files where run_id = $run_id order by all",
}
OUTSTANDING = """select * exclude (run_number) from outstanding_failures
    order by run_number, state_fips, commodity"""
# The latest run's fits, and then every other run's failures that are outstanding.
STATUS_ROWS = """
    select run_id, program, year, runs.status as run_status, state_fips, commodity, fits.status,
        coalesce(fits.error, runs.error) as error
    from runs left join fits using (run_id)
    anti join outstanding_failures as failed
        on (failed.run_id, failed.state_fips, failed.commodity)
            is not distinct from (runs.run_id, fits.state_fips, fits.commodity)
    where runs.run_id = $run_id
    union all
    select run_id, program, year, run_status, state_fips, commodity, 'failed', reason
    from outstanding_failures
    order by run_id, state_fips, commodity"""


def run_document(db: duckdb.DuckDBPyConnection, run_id: str | None) -> dict[str, Any]:
    run = runs.find(db, run_id, with_checks=True)
    document = {name: run[name] for name in RUN_FIELDS}
    for name, query in PARTS.items():
        document[name] = _records(db.sql(query, params={"run_id": run["run_id"]}))
    document["withholding"] = withholding_tolls(db, run["run_id"])
    return document | {"outstanding_failures": _records(db.sql(OUTSTANDING))}


def status_rows(db: duckdb.DuckDBPyConnection, run_id: str) -> duckdb.DuckDBPyRelation:
    return db.sql(STATUS_ROWS, params={"run_id": run_id})


def problem_rows(db: duckdb.DuckDBPyConnection, run_id: str) -> duckdb.DuckDBPyRelation:
    return db.sql(PARTS["problems"], params={"run_id": run_id})


def _records(rows: duckdb.DuckDBPyRelation) -> list[dict[str, Any]]:
    return [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]
