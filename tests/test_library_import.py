"""What the import of Great Expectations puts off is still there for whoever needs it."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys
import pandas as pd
from smallacre.expectations import library_import
from smallacre.expectations.validation import validate
from smallacre.season.schema import Check

if {is_command}:
    library_import.do_without_databases()
library_import.great_expectations()
assert not {{"altair", "scipy.stats"}} & sys.modules.keys()
assert ("sqlalchemy" in sys.modules) != {is_command}

def passes(weights):
    kwargs = {{"column": "kind", "threshold": 0.1}}
    kwargs["partition_object"] = {{"values": ["a", "b"], "weights": weights}}
    kind = "expect_column_kl_divergence_to_be_less_than"
    check = Check(name="mix", suite="own", type=kind, kwargs=kwargs)
    return not validate(pd.DataFrame({{"kind": list("abab")}}), [check])[0].problems

assert (passes([0.5, 0.5]), passes([0.95, 0.05])) == (True, False)

import altair, scipy.stats, sqlalchemy
assert all(type(one) is type(sys) for one in (altair, scipy.stats, sqlalchemy))
"""


@pytest.mark.parametrize("is_command", [False, True])
def test_a_check_that_needs_scipys_statistics_loads_them(is_command):
    program = PROGRAM.format(is_command=is_command)
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
