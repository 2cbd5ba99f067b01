"""Which of the records' columns are weights, replicates and measures."""

import numpy as np
import pandas as pd
import pytest

from smallacre.season.errors import InputError

WEIGHT = np.array([99.0, 12, 999, 15, 20, 11, 14, 18])
FACTORS = 1 + 0.5 * np.array([[1, -1, 1, -1, 0], [-1, 1, -1, 1, 0]] * 4)
DESIGN = {"columns": {"weight": "V1028"}, "replicate_kind": "bootstrap"}
REPLICATES = [f"replicate_{number}" for number in range(1, 6)]


def records(stem="V102800", **others):
    replicates = pd.DataFrame(WEIGHT[:, None] * FACTORS, columns=range(1, 6)).add_prefix(stem)
    ordinary = {f"V{number}": np.arange(8) % 3 for number in range(2007, 2012)}
    table = pd.DataFrame({"area": "A", "V1028": WEIGHT, "income": range(100, 108), **ordinary})
    return table.join(replicates).assign(**others).to_csv(index=False)


def read(custom, text, options=None, **settings):
    model, options = {"measures": ["income"]}, options or {}
    data = custom("survey_records", text, model=model, records=DESIGN | settings, **options)
    return data.rows.to_pandas().pivot(index="row_number", columns="name", values="value")


@pytest.mark.parametrize("settings", [{}, {"replicate_weights": "V1028"}])
def test_replicates_are_told_from_other_numbered_columns(custom, settings):
    cells = read(custom, records(), **settings)
    assert sorted(cells) == ["income", *REPLICATES, "weight"]
    assert (cells[REPLICATES] == WEIGHT[:, None] * FACTORS).all(axis=None)


def test_a_column_that_no_estimate_uses_is_not_read(custom):
    cells = read(custom, records(serial=2024000000001, age=[30, 41, 999, 999, 25, "old", 19, 60]))
    assert sorted(cells) == ["income", *REPLICATES, "weight"]


@pytest.mark.parametrize("options", [{}, {"missing": [99, 999, 101]}])
def test_weights_hold_no_codes(custom, options):
    cells = read(custom, records(), options)
    assert list(cells.weight) == list(cells.replicate_5) == list(WEIGHT)
    assert cells.income.isna().sum() == len(options)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (records("replicate_"), {"replicate_kind": None, "variance": "replicates"}, "kind .* not"),
        (records(), {"replicate_kind": None}, "V1028001 to V1028005 look like replicate"),
        (records(), {"replicate_weights": "V"}, "without a gap"),
        (records(V1028006=1), {}, "column V1028006: .* unlike a replicate"),
        (records(**{f"W{n}": WEIGHT for n in range(1, 5)}), {}, "both .* look like replicate"),
    ],
)
def test_replicates_in_doubt_are_asked_about(custom, text, settings, message):
    with pytest.raises(InputError, match=message):
        read(custom, text, **settings)


def test_a_column_that_may_be_the_designs_is_asked_about(custom):
    text = "area,weight,income,STRATA\nA,5,10,1\nA,5,12,2\n"
    with pytest.raises(InputError, match=r'records\.columns\.stratum = "STRATA"'):
        custom("survey_records", text)
    for heading, strata in {"STRATA": {"1", "2"}, "": {None}}.items():
        data = custom("survey_records", text, records={"columns": {"stratum": heading}})
        assert set(data.rows["stratum"].to_pylist()) == strata
