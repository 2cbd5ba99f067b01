"""The Fay-Herriot model."""

from contextlib import suppress
from typing import Any

import numpy as np

from ....models import ModelError, fay_herriot
from ..fitted import Fitted
from ..table import AreaTable

# Small samples often cannot tell the areas apart, which is no sign that the areas are alike.
ADJUSTED = (
    "REML finds no variance between areas beside their smoothed sampling variances, so Li and "
    "Lahiri's adjusted likelihood estimates it"
)
# With no variance between areas, the exact figures would make every other area seem exact too.
BESIDE_EXACT = "some figures are exact, so Li and Lahiri's adjusted likelihood fits the model"


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    settings = table.settings
    data = table.regression(measure, settings.covariates)
    design = np.column_stack(list(data.covariates.values())) if data.covariates else None
    options: dict[str, Any] = {"method": settings.estimation}
    if settings.estimation == "bayes":
        options |= settings.model_dump(include={"prior", "draws", "engine"}) | {"seed": rng}
    if table.is_exact(measure).any() and settings.estimation in ("reml", "ml", "moments"):
        options["method"] = "amrl"
        table.notes.append(f"{measure}: {BESIDE_EXACT}")
    result = fay_herriot(data.estimate, data.variance, design, **options)
    is_zero = options["method"] == "reml" and result.parameters["sigma2_u"] == 0
    if is_zero and table.model_data(measure).is_smoothed.any():
        # With too few areas that likelihood has no maximum, and REML's own note then stands.
        with suppress(ModelError):
            result = fay_herriot(data.estimate, data.variance, design, method="amrl")
            table.notes.append(f"{measure}: {ADJUSTED}")
    for note in getattr(result, "notes", ()):
        table.notes.append(f"{measure}: {note.replace('method=', 'model.estimation = ')}")
    return Fitted(result, result.shrinkage, {"covariates": ["intercept", *data.covariates]})
