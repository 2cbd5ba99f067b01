"""Run a suite with Great Expectations, and turn each failing row into a problem."""

import math
from collections.abc import Mapping, Sequence
from string import Template
from typing import Any

import pandas as pd

from ..season.errors import CheckOutcome, InputError, Problem
from ..season.schema import Check
from .library_import import great_expectations

EVERY_FAILING_ROW = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}


def validate(rows: pd.DataFrame, checks: Sequence[Check]) -> list[CheckOutcome]:
    """One outcome per check. Columns named like a problem's fields say where a row comes from."""
    rows = rows.reset_index(drop=True)
    results = run_expectations(rows, checks)
    return [_outcome(check, results[check.name], rows) for check in checks]


def run_expectations(rows: pd.DataFrame, checks: Sequence[Check]) -> dict[str, Any]:
    """Great Expectations' result of each check, by name."""
    gx = great_expectations()
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    # A context shared between threads can mix up their batches, so each validation has its own.
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    batch = (
        gx.get_context(project_config=config, mode="ephemeral")
        .data_sources.add_pandas("warehouse")
        .add_dataframe_asset("rows")
        .add_batch_definition_whole_dataframe("all")
        .get_batch({"dataframe": rows})
    )
    suite = gx.ExpectationSuite("suite", expectations=[to_expectation(check) for check in checks])
    return {
        result.expectation_config.meta["name"]: result
        for result in batch.validate(suite, result_format=EVERY_FAILING_ROW).results
        if result.expectation_config is not None
    }


def to_expectation(check: Check) -> Any:
    great_expectations()
    from great_expectations.exceptions.exceptions import ExpectationNotFoundError
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    try:
        return ExpectationConfiguration(
            type=check.type,
            kwargs=dict(check.kwargs),
            meta={"name": check.name},
        ).to_domain_obj()
    except (ExpectationNotFoundError, ValueError, TypeError) as error:
        cure = "Give the type and arguments of a Great Expectations expectation."
        raise _unusable(check, str(error), cure) from None


def _unusable(check: Check, reason: str, cure: str) -> InputError:
    message = f"the check {check.name} cannot run: {' '.join(reason.split())}"
    return InputError(Problem(check="season_file", message=message, cure=cure))


def _outcome(check: Check, result: Any, rows: pd.DataFrame) -> CheckOutcome:
    if reason := _exception_message(result.exception_info):
        raise _unusable(check, reason, f"Suite {check.suite} has: {', '.join(rows.columns)}.")
    failing = result.result.get("unexpected_index_list") or []
    problems = []
    if not result.success:
        problems = [_problem(check, row) for row in rows.loc[failing].to_dict("records")]
        # A verdict on the column as a whole, or a list cut short, cannot be laid on single fits.
        if not failing or len(failing) < result.result.get("unexpected_count", 0):
            problems.append(_problem(check, {}, _text(result.result.get("observed_value"))))
    return CheckOutcome(check.suite, check.name, check.type, check.severity, len(rows), problems)


def _exception_message(info: Mapping[str, Any]) -> str | None:
    reports = [info] if "raised_exception" in info else info.values()
    return next((str(one["exception_message"]) for one in reports if one["raised_exception"]), None)


def _problem(check: Check, row: Mapping[Any, Any], observed: str | None = None) -> Problem:
    cells = _Cells(row)
    # A season's own check that words nothing itself shows the column that it tests.
    column = check.column or (None if check.message else check.kwargs.get("column"))
    number = _text(row.get("row_number"))
    return Problem(
        check=check.name,
        severity=check.severity,
        message=Template(check.message or f"fails {check.name}").safe_substitute(cells),
        cure=Template(check.cure).safe_substitute(cells),
        path=_text(row.get("path")),
        row=int(number) if number else None,
        column=column,
        value=observed or _text(row.get(column)),
        state_fips=_text(row.get("state_fips")),
        commodity=_text(row.get("commodity")),
        area_id=_text(row.get("area_id")) if check.names_area else None,
    )


class _Cells(dict[str, object]):
    """A row whose cells read as they should in a message."""

    def __getitem__(self, column: str) -> str:
        return _text(super().__getitem__(column)) or "nothing"


def _text(value: Any) -> str | None:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    return f"{round(value, 3) or value:.12g}" if isinstance(value, float) else str(value)
