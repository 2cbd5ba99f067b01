"""Validate many suites at once, since Great Expectations' cost is per expectation and not per row.

Most checks hold a column within limits, and so pass exactly when its smallest and largest values
do. One validation judges those two values for all such checks. Each check that does not pass there
is then run on its rows like any other.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..season.errors import CheckOutcome
from ..season.schema import Check
from .validation import run_expectations, validate

NUMERIC_KINDS = (
    pa.types.is_boolean,
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_decimal,
    pa.types.is_null,
)
WITHIN_LIMITS = Check(
    name="within_limits",
    suite="screening",
    type="expect_column_pair_values_a_to_be_greater_than_b",
    kwargs={
        "column_A": "larger",
        "column_B": "smaller",
        "or_equal": True,
        "ignore_row_if": "either_value_is_missing",
    },
)


class SuiteRows(NamedTuple):
    """`as_frame` converts the rows, which is needed only if some check is in doubt."""

    rows: pa.Table
    checks: Sequence[Check]
    as_frame: Callable[[pa.Table], pd.DataFrame]


def validate_suites(suites: Sequence[SuiteRows]) -> list[list[CheckOutcome]]:
    """What `validate` gives for each suite."""
    passed = _pass_on_their_extremes(suites)
    outcomes = []
    for number, (rows, checks, as_frame) in enumerate(suites):
        doubtful = [check for check in checks if (number, check.name) not in passed]
        in_full = {one.name: one for one in validate(as_frame(rows), doubtful)} if doubtful else {}
        outcomes.append(
            [
                in_full.get(check.name)
                or CheckOutcome(check.suite, check.name, check.type, check.severity, len(rows), [])
                for check in checks
            ]
        )
    return outcomes


def _pass_on_their_extremes(suites: Sequence[SuiteRows]) -> set[tuple[int, str]]:
    """Each passing check, as its suite's number and its name."""
    pairs = [
        ((number, check.name), *pair)
        for number, (rows, checks, _) in enumerate(suites)
        for check in checks
        for pair in _ordered_pairs(rows, check)
    ]
    if not pairs:
        return set()
    table = pd.DataFrame(pairs, columns=["check", "larger", "smaller"])
    [result] = run_expectations(table[["larger", "smaller"]], [WITHIN_LIMITS]).values()
    failing = result.result.get("unexpected_index_list") or []
    # A validation that raised, or that cut its list short, clears no check.
    if result.result.get("unexpected_count") != len(failing):
        return set()
    return set(table["check"]) - set(table["check"][failing])


def _ordered_pairs(rows: pa.Table, check: Check) -> list[tuple[float, float]]:
    """Pairs whose first number is at least the second exactly if the check passes; or none."""
    limits, name = _limits(check), check.kwargs.get("column")
    if limits is None or name not in rows.column_names:
        return []
    if not any(is_kind(rows[name].type) for is_kind in NUMERIC_KINDS):
        return []
    # Like Great Expectations, this passes over nulls and NaN.
    values = rows[name].cast(pa.float64(), safe=False).to_numpy()
    least, most = (pick.reduce(values, initial=math.nan) for pick in (np.fmin, np.fmax))
    return [(least, limits[0]), (limits[1], most)]


def _limits(check: Check) -> tuple[float, float] | None:
    options = {key: value for key, value in check.kwargs.items() if key != "column"}
    if check.type == "expect_column_values_to_be_in_set" and options == {"value_set": [True]}:
        return 1, 1
    is_range = check.type == "expect_column_values_to_be_between" and bool(options)
    if not is_range or options.keys() - {"min_value", "max_value"}:
        return None
    if not all(isinstance(limit, int | float) for limit in options.values()):
        return None
    return options.get("min_value", -math.inf), options.get("max_value", math.inf)
