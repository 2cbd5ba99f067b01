"""Screening many checks at once gives what Great Expectations gives for each alone."""

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from smallacre.expectations import screening
from smallacre.expectations.screening import SuiteRows, validate_suites
from smallacre.expectations.validation import validate
from smallacre.season.errors import InputError
from smallacre.season.schema import Check

ROWS = pd.DataFrame(
    {
        "inside": [0, 0.5, 1, np.nan],
        "below": [-1e-12, 0, 1, 1],
        "infinite": [0, 1, np.inf, np.nan],
        "late": [np.nan, 0, 2, np.nan],
        "whole": pd.array([0, 1, 2, None], "Int64"),
        "blank": [np.nan] * 4,
        "true": pd.array([True, True, True, None], "boolean"),
        "mixed": pd.array([True, False, True, None], "boolean"),
        "row_number": [2, 3, 4, 5],
    }
)


def suite(checks):
    # NaN stays NaN, as in a query's result.
    columns = {name: pa.array(ROWS[name], from_pandas=ROWS[name].dtype != float) for name in ROWS}
    return SuiteRows(pa.table(columns), checks, lambda rows: duckdb.from_arrow(rows).df())


def between(column, name=None, **limits):
    kwargs = {"column": column, **(limits or {"min_value": 0, "max_value": 1})}
    kind = "expect_column_values_to_be_between"
    return Check(name=name or column, suite="s", type=kind, kwargs=kwargs)


def all_true(column):
    kwargs = {"column": column, "value_set": [True]}
    return Check(name=column, suite="s", type="expect_column_values_to_be_in_set", kwargs=kwargs)


def test_the_outcomes_are_those_of_each_check_alone(monkeypatch):
    checks = [
        *map(between, ["inside", "below", "infinite", "late", "whole", "blank"]),
        *map(all_true, ["true", "mixed"]),
        between("inside", "strict", min_value=0, strict_min=True),
        between("below", "mostly", min_value=0, mostly=0.5),
        between("infinite", "no_upper_limit", min_value=0),
    ]
    alone, in_full = validate(ROWS, checks), []
    monkeypatch.setattr(
        screening, "validate", lambda rows, some: in_full.extend(some) or validate(rows, some)
    )
    assert validate_suites([suite(checks[:3]), suite(checks[3:])]) == [alone[:3], alone[3:]]
    failed = {outcome.name for outcome in alone if outcome.problems}
    assert failed == {"below", "infinite", "late", "whole", "mixed", "strict"}
    assert {check.name for check in in_full} == failed | {"mostly"}


def test_a_check_of_a_missing_column_is_never_a_pass():
    with pytest.raises(InputError, match="cannot run"):
        validate_suites([suite([between("absent")])])
