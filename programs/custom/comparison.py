"""Judge covariate sets for a custom season: by likelihood, and by the model's Bayesian form."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...models import Estimates, ModelError, moran_test
from ...models.criteria import CRITERIA
from ...models.judging.goodness import brown_test
from ...models.judging.selection import search
from ...models.scales import LINEAR
from ...season.schema import Season
from ...season.specs.custom import CustomSettings
from ..contract import FitInputs
from ..regression import NO_COVARIATE, compare_regression, split_terms
from .methods import METHODS
from .neighbours import has_neighbours, proximity_of
from .table import AreaTable, require

BAYESIAN = ("fay_herriot", "subarea")
WITH_LIKELIHOOD = ("fay_herriot", "spatial_fay_herriot", "rao_yu", "space_time")


def covariate_sets(fits: Sequence[FitInputs], season: Season) -> list[str]:
    """The season's own, and the steps of its search; or else none, each alone, and all together."""
    settings, compare = CustomSettings.of(season), season.compare
    if settings.method not in (compared := sorted({*BAYESIAN, *WITH_LIKELIHOOD})):
        raise ModelError(f"only {', '.join(compared)} are compared, not {settings.method}")
    tables = [AreaTable(inputs, settings) for inputs in fits]
    known = sorted({name for table in tables for name in table.covariate_names()})
    for covariate_set in compare.sets:
        require(split_terms(covariate_set), known, "covariate")
    names = settings.covariates or [name for name in known if name != settings.size]
    sets = list(compare.sets)
    if compare.stepwise:
        if settings.method not in WITH_LIKELIHOOD:
            raise ModelError(f"{settings.method} has no likelihood for compare.stepwise")
        for inputs, table in zip(fits, tables, strict=True):
            own = [
                name
                for name in require(names, known, "covariate")
                if name in table.covariate_names()
            ]
            for measure in table.measures():
                value = partial(_criterion, inputs, settings, measure, compare.criterion)
                sets += [_set_of(step) for step, _ in search(own, value, compare.stepwise)]
    return list(dict.fromkeys(sets or [NO_COVARIATE, *names, _set_of(names)]))


def judge(inputs: FitInputs, season: Season, covariate_set: str, seed: int) -> list[dict[str, Any]]:
    settings, names = CustomSettings.of(season), split_terms(covariate_set)
    table, rows = AreaTable(inputs, settings), []
    targets = inputs.targets if settings.aggregate == "sum" else {}
    for measure in table.measures():
        row = {"measure": measure, "count_indications": int(table.is_sampled(measure).sum())}
        if settings.method in BAYESIAN:
            data = table.regression(measure, names, has_groups=settings.method == "subarea")
            target = targets.get(measure) if table.scale(measure) is LINEAR else None
            row |= compare_regression(data, settings, seed, target)
        if settings.method in WITH_LIKELIHOOD and "error" not in row:
            try:
                row |= _by_likelihood(inputs, settings, measure, names)
            except ModelError as error:
                row["error"] = str(error)
        rows.append(row)
    return rows


def _set_of(names: Sequence[str]) -> str:
    return " + ".join(names) or NO_COVARIATE


def _fit_by_ml(
    inputs: FitInputs, settings: CustomSettings, measure: str, names: Sequence[str]
) -> tuple[AreaTable, Estimates]:
    """REML's likelihoods do not compare across covariates."""
    changes = {"covariates": list(names), "estimation": "ml"}
    table = AreaTable(inputs, settings.model_copy(update=changes))
    result = METHODS[settings.method](table, measure, np.random.default_rng(0)).result
    assert isinstance(result, Estimates)
    return table, result


def _criterion(
    inputs: FitInputs, settings: CustomSettings, measure: str, criterion: str, names: Sequence[str]
) -> float:
    return float(_fit_by_ml(inputs, settings, measure, names)[1].parameters[criterion])


def _by_likelihood(
    inputs: FitInputs, settings: CustomSettings, measure: str, names: Sequence[str]
) -> dict[str, Any]:
    table, result = _fit_by_ml(inputs, settings, measure, names)
    direct, variance = table.estimates(measure), table.variances(measure)
    row = {name: result.parameters[name] for name in CRITERIA}
    row["brown_p_value"] = brown_test(direct, variance, result.estimate, result.mse)[2]
    if has_neighbours(table.areas):
        # Too few sampled neighbours leave the test blank, and the criteria stand.
        with suppress(ModelError):
            moran = moran_test(
                result.residuals()["leave-one-out residuals"], proximity_of(table.areas)
            )
            row |= {"moran_i": moran.statistic, "moran_p_value": moran.p_value}
    return row
