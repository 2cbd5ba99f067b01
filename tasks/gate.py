"""Run the suites on the sources, the model inputs and the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import pyarrow as pa

from .. import sql
from ..expectations.catalog import RESULT_SUITE, SOURCE_SUITES
from ..expectations.library_import import BackgroundImport
from ..expectations.screening import SuiteRows, validate_suites
from ..expectations.validation import to_expectation, validate
from ..programs import program_of
from ..season.errors import CheckOutcome, InputError
from ..season.schema import Check
from ..season.vocabulary import ALL, FitKey
from ..warehouse.acres import store_balance
from ..warehouse.frozen_views import freeze_views
from .progress import report_progress
from .run import Run

__all__ = ["BackgroundImport", "check_suites", "gate_inputs", "gate_results"]

# Suites are validated together until they hold this many rows, which bounds the memory.
ROWS_PER_VALIDATION = 500_000


def check_suites(run: Run, suites: Sequence[str]) -> Iterator[CheckOutcome]:
    queries, waiting = sql.statements("checks"), []
    for done, suite in enumerate(suites, start=1):
        report_progress("Checking", done, len(suites))
        if len(rows := run.db.sql(queries[suite]).to_arrow_table()):
            waiting.append(SuiteRows(rows, _checks_of(run, suite), partial(_as_frame, run)))
        if done == len(suites) or sum(len(one.rows) for one in waiting) > ROWS_PER_VALIDATION:
            for outcomes in validate_suites(waiting):
                yield from outcomes
            waiting = []


def gate_inputs(run: Run) -> None:
    """Run every suite before refusing, so that the user sees all problems at once."""
    for check in run.season.checks.expect:
        to_expectation(check)
    program = program_of(run.season)
    suites, queries = [*SOURCE_SUITES, *program.suites], sql.statements("checks")
    freeze_views(run.db, program.inputs_view, [queries[suite] for suite in suites])
    store_balance(run.db, run.run_id, program.acre_views)
    run.record(list(check_suites(run, suites)))
    if run.is_refused:
        raise InputError


def gate_results(run: Run, figures: Mapping[FitKey, pd.DataFrame]) -> None:
    """Gate a batch of fits' figures, which are labelled with their state and commodity."""
    if not figures:
        return
    pending = pd.concat(figures.values(), ignore_index=True)
    # DuckDB would guess the lists' type from a sample, which may hold only empty ones.
    flags = pa.array(pending.pop("flags"), pa.list_(pa.string()))
    run.db.register("pending_results", pa.Table.from_pandas(pending).append_column("flags", flags))
    rows = run.db.sql(sql.statements("checks")[RESULT_SUITE]).to_arrow_table()
    run.db.unregister("pending_results")
    own_names = {check.name for check in run.season.checks.expect}
    checks = _checks_of(run, RESULT_SUITE)
    shipped = [check for check in checks if check.name not in own_names]
    [outcomes] = validate_suites([SuiteRows(rows, shipped, partial(_as_frame, run))])
    run.record(outcomes)
    # A season's own check may judge rows together, as `mostly` does, so it sees one fit at a time.
    if own := [check for check in checks if check.name in own_names]:
        frame = _as_frame(run, rows)
        for key in figures:
            run.record(_check_one_fit(frame, own, key))


def _as_frame(run: Run, rows: pa.Table) -> pd.DataFrame:
    """DuckDB's conversion, unlike Arrow's, keeps the type of a column with nulls."""
    frame: pd.DataFrame = run.db.from_arrow(rows).df()
    return frame


def _checks_of(run: Run, suite: str) -> list[Check]:
    return [check for check in run.checks if check.suite == suite]


def _check_one_fit(rows: pd.DataFrame, checks: Sequence[Check], key: FitKey) -> list[CheckOutcome]:
    """A verdict on a whole column is laid on the fit, and not on the season."""
    rows = rows[rows["state_fips"] == key.state_fips]
    rows = rows if key.commodity == ALL else rows[rows["commodity"] == key.commodity]
    return [
        replace(
            outcome,
            problems=[
                problem if problem.state_fips else replace(problem, **key._asdict())
                for problem in outcome.problems
            ],
        )
        for outcome in validate(rows, checks)
    ]
