"""Made-up states for the crop program, with a known truth."""

from functools import cache

import duckdb
import numpy as np
import pandas as pd

from smallacre.programs.contract import FitInputs
from smallacre.programs.crops import PROGRAM as CROPS
from smallacre.season.schema import Season
from smallacre.season.vocabulary import FitKey
from smallacre.warehouse.schema import upgrade

MODELS = ("auto", "subarea", "constrained")


@cache
def input_columns():
    db = duckdb.connect()
    upgrade(db)
    return db.table("crop_inputs").columns


def make_state(seed=0, count=60, districts=4, cv=0.2, sources=("fsa", "rma", "cdl"), smallest=300):
    """The inputs, whose `areas` and `targets` a test may edit, and the true planted acres."""
    rng = np.random.default_rng(seed)
    planted = np.exp(rng.uniform(np.log(smallest), np.log(200_000), count))
    harvested = planted * rng.uniform(0.9, 1, count)
    yields = rng.normal(160, 12, count)
    areas = pd.DataFrame(np.nan, index=range(count), columns=input_columns())
    district = [f"17{number % districts + 1}0" for number in range(count)]
    areas = areas.assign(
        commodity="corn",
        state_fips="17",
        state_name="Illinois",
        area_id=[f"17{2 * number + 1:03d}" for number in range(count)],
        name="County",
        district_id=district,
        district_name=district,
        has_district=True,
        is_in_survey=True,
        covariates=None,
        failed_bound=0.0,
        prior_origin="published",
    )
    noise = 0.9 * rng.gamma(cv**-2, cv**2, count)
    for measure, indication, measure_cv in [
        ("planted", planted * noise, cv),
        ("harvested", harvested * noise, cv),
        ("yield", yields * rng.normal(1, 0.04, count), 0.04),
    ]:
        areas[f"{measure}_indication"] = indication
        areas[f"{measure}_variance"] = (measure_cv * indication) ** 2
        areas[f"{measure}_reports"] = rng.integers(10, 60, count).astype(float)
    levels = {"fsa": (0.9, 0.99), "rma": (0.6, 0.9), "cdl": (0.9, 1.1)}
    for source in sources:
        areas[f"{source}_acres"] = planted * rng.uniform(*levels[source], count)
    if "fsa" in sources:
        areas["failed_bound"] = areas["admin_failed_acres"] = (planted - harvested) * 0.3
    targets = {
        "planted": round(planted.sum()),
        "harvested": round(harvested.sum()),
        "production": round(harvested @ yields),
    }
    return with_bounds(FitInputs(FitKey("17", "corn"), areas, targets)), planted


def with_bounds(inputs):
    areas = inputs.areas
    areas["planted_bound"] = areas[["fsa_acres", "rma_acres"]].max(axis=1).fillna(0)
    areas["admin_acres"] = areas[["fsa_acres", "rma_acres", "cdl_acres"]].max(axis=1)
    return inputs


def drop_measure(inputs, *measures):
    for measure in measures:
        inputs.areas[[f"{measure}_{part}" for part in ("indication", "variance", "reports")]] = (
            np.nan
        )
        inputs.targets.pop(measure, None)


def season(model="auto", **settings):
    model = {"acreage": model, "draws": 400} | settings.pop("model_settings", {})
    return Season(year=2020, sources={"survey": "survey.csv"}, model=model, **settings)


def fit(inputs, model="auto", learned=None, **settings):
    return CROPS.fit(inputs, season(model, **settings), learned, 1)


def counties(output, measure):
    figures = output.figures
    rows = figures[(figures["level"] == "county") & (figures["measure"] == measure)]
    return rows.reset_index(drop=True)
