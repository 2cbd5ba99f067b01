"""Ybarra and Lohr's model."""

import numpy as np

from ....models import ModelError, ybarra_lohr
from ....season.specs.custom.methods.ybarra_lohr import YbarraLohrSettings
from ..fitted import Fitted
from ..table import AreaTable, require


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    settings, variances = table.settings, table.own_settings(YbarraLohrSettings).covariate_variances
    names = settings.covariates
    if names is None:
        other_jobs = {settings.size, *variances.values()}
        names = [name for name in table.covariate_names() if name not in other_jobs]
    data = table.regression(measure, names)
    noise = {name: np.zeros(len(table.areas)) for name in data.covariates}
    for name in require(list(variances), noise, "covariate in the model, for its variance,"):
        noise[name] = table.column(variances[name])
        if (is_bad := np.isnan(table.column(name)) | ~(noise[name] >= 0)).any():
            raise ModelError(
                f"area {table.areas['area_id'][is_bad].iloc[0]} lacks {name}, or a "
                f"{variances[name]} of zero or more. Fill both in."
            )
    result = ybarra_lohr(
        data.estimate,
        data.variance,
        data.columns(list(noise)),
        np.column_stack(list(noise.values())),
        "moments" if settings.estimation == "moments" else "adjusted",
    )
    table.notes += [f"{measure}: {note}" for note in result.notes]
    return Fitted(result, result.shrinkage, {"covariates": ["intercept", *noise]})
