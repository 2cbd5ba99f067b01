"""The unit-level estimators."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from ....models import Estimates, ModelError, unit_level, unit_level_tests
from ....models.categories import covariate_names
from ..fitted import Fitted
from ..predictors import names_of
from ..table import AreaTable, require
from ..unit_categories import paired_covariates


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    settings = table.settings
    units, population = table.unpack("records"), table.unpack("strata")
    names = settings.covariates
    if names is None:
        others = {"area_id", "stratum", measure, settings.size}
        names = sorted(({*names_of(units)} & {*names_of(population)}) - others)
    require([measure], units, "column of the records")
    require([*filter(None, [settings.size])], population, "covariate")
    covariates, means = paired_covariates(units, population, names, settings.categories)
    is_stratified = population["stratum"].notna().any()
    sample = units[measure], covariates if names else None, units["area_id"]
    stratum = units["stratum"] if is_stratified else None
    result = unit_level(
        *sample,
        population_area=population["area_id"],
        population_means=means if names else None,
        population_size=population[settings.size] if settings.size else None,
        stratum=stratum,
        population_stratum=population["stratum"] if is_stratified else None,
        method=settings.estimation,
        target="total" if settings.aggregate == "sum" else "mean",
        **settings.model_dump(include={"estimator", "coefficients", "finite_population"}),
    )
    table.notes += [f"{measure}: {note}" for note in result.notes]
    areas = list(result.areas)
    if missing := sorted(set(table.areas["area_id"]) - set(areas)):
        raise ModelError(f"the covariates table has no population means for area {missing[0]}")
    order = pd.Index(areas).get_indexer(pd.Index(table.areas["area_id"]))
    findings = {
        "covariates": ["intercept", *covariate_names(sample[1])],
        "conditional_bias": dict(zip(areas, result.conditional_bias, strict=True)),
        "tests": asdict(unit_level_tests(*sample, stratum=stratum)),
    }
    sizes = population.groupby("area_id")[settings.size].sum() if settings.size else None
    return Fitted(
        Estimates(result.estimate[order], result.mse[order], result.parameters),
        result.shrinkage[order] if result.shrinkage.ndim == 1 else None,
        findings,
        None if sizes is None else sizes[table.areas["area_id"]].to_numpy(float),
    )
