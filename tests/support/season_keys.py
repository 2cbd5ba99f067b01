"""Find which season keys and values the installed smallacre accepts, by trying each one."""

import json
from functools import reduce
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from smallacre import SmallacreError
from smallacre.season.loader import load_season

# A value other than the default, as TOML, for keys that have no list of values.
EXAMPLES = {
    "covariates": '["x"]',
    "measures": '["x"]',
    "size": '"x"',
    "source": '"x"',
    "replicate_scale": "0.5",
    "ratios": '{r = ["x", "y"]}',
    "columns": '{weight = "x"}',
    "degrees_of_freedom": "20",
    "replicate_weights": '"x"',
    "fay_factor": "0.5",
    "controls": "{x = 100, y = {a = 40, b = 60}}",
    "post_strata": '["x"]',
    "calibrated_on": '["x"]',
    "calibration_bounds": "[0.5, 2]",
    "categories": '["x"]',
    "fixed_decimals": "true",
    "sets": '["M0", "x + y"]',
    "acres": "10",
    "production": "[100, 1]",
    "severity": "{}",
    "expect": '[{name = "x", suite = "survey", type = "expect_column_values_to_not_be_null", '
    'kwargs = {column = "reports"}, severity = "warning", column = "reports", '
    'names_area = false, message = "m", cure = "c"}]',
}
FILE_EXAMPLES = {"year": "2020", "encoding": '"cp1252"', "pixel_meters": "30", "moe_level": "90"}
# Some keys are accepted only beside others. The first of these that works is recorded.
COMPANIONS = [
    [],
    ['model.acreage="subarea"'],
    ['sources.survey_records="x.csv"'],
    ['model.estimation="bayes"'],
    ['model.aggregate="sum"'],
    ['model.size="x"'],
    ['sources.districts="x.csv"'],
    ['sources.districts="x.csv"', 'model.method="subarea"'],
    ['sources.covariates="x.csv"', 'model.source="x"'],
    ['sources.covariates="x.csv"', 'model.method="structural"'],
    [
        "sources.survey=[]",
        'sources.survey_records="x.csv"',
        'sources.covariates="x.csv"',
        'model.measures=["x"]',
        'model.method="unit_level"',
    ],
]
# Between the settings of one recorded season.
SEPARATOR = " ; "


def write_smallest_season(folder, program):
    path = folder / f"{program}.toml"
    path.write_text(f'program = "{program}"\nyear = 2024\nsources.survey = "survey.csv"\n')
    return path


def value_of(season, key):
    """A dotted key's value, as JSON would hold it."""
    return reduce(lambda table, name: table[name], key.split("."), season.model_dump(mode="json"))


def describe_season_keys(folder):
    crops = load_season(write_smallest_season(folder, "crops"))
    programs = _listed_values(type(crops).model_fields["program"].annotation)
    return {name: _describe_program(write_smallest_season(folder, name)) for name in programs}


def _describe_program(path):
    """The settings that are accepted, and the default of each key that can be changed."""
    season = load_season(path)
    accepted, defaults = [], {}
    for key, annotation in _keys(season):
        default = value_of(season, key)
        if default is not None and not isinstance(default, dict):
            accepted += _accepted(path, f"{key}={json.dumps(default)}")
        for value in _other_values(key, annotation, default):
            if found := _accepted(path, f"{key}={value}"):
                accepted += found
                defaults[key] = default
    for setting in _file_and_commodity_settings(season):
        accepted += _accepted(path, setting)
    return {"defaults": defaults, "accepted": accepted, "commodities": list(season.commodities)}


def _accepted(path, setting):
    for companions in COMPANIONS:
        try:
            load_season(path, [*companions, setting])
        except SmallacreError:
            continue
        return [SEPARATOR.join([*companions, setting])]
    return []


def _keys(section, prefix=""):
    for name, field in type(section).model_fields.items():
        if name in ("program", "sources", "commodities") and not prefix:
            continue
        if isinstance(value := getattr(section, name), BaseModel):
            yield from _keys(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", field.annotation


def _listed_values(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [value for inner in get_args(annotation) for value in _listed_values(inner)]


def _other_values(key, annotation, default):
    if listed := _listed_values(annotation):
        values = [[value] if isinstance(default, list) else value for value in listed]
        return [json.dumps(value) for value in values if value != default]
    if isinstance(default, bool):
        return [json.dumps(not default)]
    if isinstance(default, int | float):
        return [json.dumps(default + 1)]
    return [EXAMPLES[key.rpartition(".")[2]]]


def _file_and_commodity_settings(season):
    for source in type(season.sources).model_fields:
        yield f'sources.{source}="x.csv"'
        yield f'sources.{source}=["x.csv", {{path = "y_{{year}}.csv"}}]'
    for name, field in type(season.sources.survey[0]).model_fields.items():
        listed = [json.dumps(value) for value in _listed_values(field.annotation)]
        for value in listed or [FILE_EXAMPLES.get(name, '"x"')]:
            if name != "path":
                yield f'sources.survey={{path = "x.csv", {name} = {value}}}'
                yield f'sources.cdl={{path = "x.csv", {name} = {value}}}'
    commodity = get_args(type(season).model_fields["commodities"].annotation)[1]
    for name in commodity.model_fields:
        # Whichever kind of value the key takes is the one that is accepted.
        yield from (f"commodities.own.{name}={value}" for value in ('"x"', '["x"]', "[1]"))
