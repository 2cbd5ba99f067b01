"""A custom season's year and its earlier ones, as one long table for a model over time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...models import CorrelatedFit, ModelError
from ...models.areas import redundant_columns
from ...models.inputs import Floats
from ...models.results import Origin
from ...season.labels import column_name
from ...season.specs.custom.space_and_time import TimeSettings
from ...season.vocabulary import ALL, FitKey
from ..contract import FitInputs
from .fitted import Fitted
from .table import AreaTable

# Given the estimates, variances, covariates, areas and times.
TimeModel = Callable[[Floats, Floats, Floats | None, Any, Any], CorrelatedFit]


def fit_over_years(table: AreaTable, measure: str, model: TimeModel) -> Fitted:
    """Fit all the years, and keep the season's own."""
    settings, count = table.own_settings(TimeSettings), len(table.areas)
    rows = _long_rows(table, measure)
    long = AreaTable(FitInputs(FitKey(ALL, ALL), rows, {}), table.settings)
    long.change_scale(measure, table.scale(measure))
    _require_covariates_in_each_year(long)
    data = long.regression(measure, table.settings.covariates)
    years_back = rows["years_back"].to_numpy()
    columns = data.covariates | (
        _year_effects(years_back, data.covariates) if settings.year_effects else {}
    )
    design = np.column_stack(list(columns.values())) if columns else None
    fit = model(data.estimate, data.variance, design, rows["area_id"].to_numpy(), -years_back)

    table.notes += [*long.notes, *(f"{measure}: {note}" for note in fit.notes)]
    table.flags[measure] |= {name: flags[:count] for name, flags in long.flags[measure].items()}
    table.regressors[measure] = {name: x[:count] for name, x in data.covariates.items()}
    findings = {"covariates": ["intercept", *columns], "years_back": np.unique(years_back)}
    return Fitted(_first_rows(fit, count), fit.shrinkage[:count], findings)


def _long_rows(table: AreaTable, measure: str) -> pd.DataFrame:
    """Every area in the season's year, and then each earlier year in which one was sampled."""
    earlier = [
        {"area_id": area, **year}
        for area, years in table.areas[["area_id", "earlier"]].dropna().itertuples(index=False)
        for year in years
        if year["indications"].get(measure, {}).get("estimate") is not None
    ]
    if not earlier:
        raise ModelError(
            f"the survey has no {measure} in the years that model.earlier_years covers. Give the "
            "survey a year column, with those years' rows."
        )
    now = table.areas[["area_id", "indications", "covariates", "design"]].assign(years_back=0)
    return pd.concat([now, pd.DataFrame(earlier)], ignore_index=True)


def _require_covariates_in_each_year(long: AreaTable) -> None:
    """A gap is filled with the mean, but a whole year of means would bias every estimate."""
    names = long.settings.covariates
    is_given = long.covariates.notna().groupby(long.areas["years_back"]).any()
    for name, by_year in is_given.T.groupby(column_name).any().iterrows():
        is_used = name != long.settings.size if names is None else name in names
        if is_used and not by_year.all():
            back = by_year.index[~by_year][0]
            year = f"{back} year(s) before the season's" if back else "the season's year"
            raise ModelError(
                f"the covariate {name} is not given for {year}. Add it, lower "
                "model.earlier_years, or leave it out of model.covariates."
            )


def _year_effects(years_back: Any, covariates: dict[str, Floats]) -> dict[str, Floats]:
    """An indicator of each earlier year, but for those that the covariates already stand for."""
    effects = {
        f"{back} year(s) before": 1.0 * (years_back == back) for back in np.unique(years_back)[1:]
    }
    design = np.column_stack([np.ones(len(years_back)), *covariates.values(), *effects.values()])
    is_redundant = redundant_columns(design)[-len(effects) :]
    return {
        name: effects[name] for name, drops in zip(effects, is_redundant, strict=True) if not drops
    }


def _first_rows(fit: CorrelatedFit, count: int) -> CorrelatedFit:
    from scipy import sparse

    def sum_mse(weights: Any) -> Floats:
        return fit.sum_mse(sparse.eye_array(len(fit.estimate), count) @ weights)

    names = ("estimate", "mse", "synthetic", "shrinkage", "outlier_score")
    parts: dict[str, Any] = {name: getattr(fit, name)[:count] for name in names}
    return replace(fit, **parts, sum_mse=sum_mse, origin=Origin())
