"""The spatial Fay-Herriot model."""

import numpy as np

from ....models import spatial_fay_herriot
from ..fitted import Fitted
from ..neighbours import proximity_of
from ..table import AreaTable


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    data = table.regression(measure, table.settings.covariates)
    design, proximity = data.columns(list(data.covariates)), proximity_of(table.areas)
    result = spatial_fay_herriot(
        data.estimate, data.variance, design, proximity, table.settings.estimation
    )
    table.notes += [f"{measure}: {note}" for note in result.notes]
    return Fitted(result, result.shrinkage, {"covariates": ["intercept", *data.covariates]})
