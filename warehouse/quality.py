"""Store the outcome of each check with its failing keys."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from ..season.errors import CheckOutcome, Problem, Severity
from .transactions import transaction

# The stored name of each field of a problem.
FAILURE_FIELDS = {
    "state_fips": "state_fips",
    "commodity": "commodity",
    "area_id": "area_id",
    "path": "path",
    "row_number": "row",
    "column_name": "column",
    "found": "value",
    "message": "message",
    "cure": "cure",
}


def problem_of(check: str, severity: Severity, failure: Mapping[str, Any]) -> Problem:
    fields = {FAILURE_FIELDS[name]: cell for name, cell in failure.items()}
    return Problem(check=check, severity=severity, **fields)


def store(db: duckdb.DuckDBPyConnection, run_id: str, outcomes: Sequence[CheckOutcome]) -> None:
    """Results are checked batch by batch, so an outcome adds to the run's earlier one.

    Its failures are then ordered by state and commodity, whichever fit finished first.
    """
    if not outcomes:
        return
    rows = [
        {
            "run_id": run_id,
            "suite": outcome.suite,
            "check_name": outcome.name,
            "expectation": outcome.expectation,
            "severity": outcome.severity,
            "success": not outcome.problems,
            "count_checked": outcome.count_checked,
            "count_failed": len(outcome.problems),
            "failures": [
                {stored: getattr(problem, field) for stored, field in FAILURE_FIELDS.items()}
                for problem in outcome.problems
            ],
        }
        for outcome in outcomes
    ]
    schema = db.sql("from quality_checks limit 0").to_arrow_table().schema
    db.register("incoming", pa.Table.from_pylist(rows, schema))
    with transaction(db):
        db.execute(
            """merge into quality_checks as stored using incoming
            using (run_id, suite, check_name, severity)
            when matched then update set
                success = stored.success and incoming.success,
                count_checked = stored.count_checked + incoming.count_checked,
                count_failed = stored.count_failed + incoming.count_failed,
                failures = (stored.failures || incoming.failures)
                    .list_transform(lambda one, i: (one.state_fips, one.commodity, i, one))
                    .list_sort()
                    .list_transform(lambda keyed: keyed[4])
            when not matched then insert"""
        )
    db.unregister("incoming")
