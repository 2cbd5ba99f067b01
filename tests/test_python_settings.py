"""The Python API's `settings` reach the season as they were given."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smallacre.season.errors import InputError
from smallacre.season.loader import load_season, read_season_file
from smallacre.season.overrides import apply_override, read_override
from smallacre.settings import overrides_of

SEASON = """program = "custom"
year = 2020
model = {draws = 500, scale = "log"}
checks.severity = {same_unit = "warning"}
[sources]
survey = {path = "survey.csv", missing = [-1]}
covariates = "covariates.csv"
"""
ODD = {"a.b": [{"c d": {}}], "e='\"": "🌽\\n\n\x1b", "": True, "null": "null"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("season") / "season.toml"
    path.write_text(SEASON)
    return path


@pytest.mark.parametrize(
    ("key", "given", "arrived"),
    [
        ("sources.fsa", (Path("a"), {"path": Path("b"), "year": None}), ["a", {"path": "b"}]),
        ("sources.fsa", [ODD, []], [ODD, []]),
        ("records.columns", ODD, ODD),
        ("sources.survey", {"path": "b.csv"}, {"path": "b.csv"}),
        ("sources.survey", {"year": 2019}, {"path": "survey.csv", "missing": [-1], "year": 2019}),
        ("model.scale", {"rate": "arcsine"}, {"rate": "arcsine"}),
        ("model.draws", np.int64(400), 400),
        ("model.measures", pd.Index(["a", "b"]), ["a", "b"]),
        ("rounding.acres", [np.float32(0.5), np.True_, np.array([1])], [0.5, True, [1]]),
        ("checks.severity", {}, {}),
    ],
)
def test_a_value_arrives_as_it_was_given(path, key, given, arrived):
    section, name = key.split(".")
    for settings in ({key: given}, {section: {name: given}}):
        written = read_season_file(path)
        for override in overrides_of(path, settings, None):
            apply_override(written, read_override(override))
        assert repr(written[section][name]) == repr(arrived)


def test_none_takes_a_key_away_and_leaves_the_others(path):
    settings = {"sources.covariates": None, "model": {"scale": None}, "commodities.a.unit": None}
    season = load_season(path, overrides_of(path, settings, None))
    assert (season.sources.covariates, season.model.scale, season.model.draws) == ([], "auto", 500)
    assert "a" not in season.commodities


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (["a.csv", None], "None in a list"),
        ({"a.csv"}, "the type set"),
        (b"a.csv", "the type bytes"),
        ({1: "a.csv"}, "a key is of the type int"),
        ("\udcff.csv", "not Unicode"),
        (Path("s3://bucket/a.csv"), "Give an address as text"),
    ],
)
def test_what_no_season_file_can_hold_is_refused(path, value, message):
    with pytest.raises(InputError, match=message):
        overrides_of(path, {"sources.fsa": value}, None)
