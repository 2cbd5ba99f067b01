"""The survey's own figures."""

import numpy as np

from ....models import Estimates
from ..fitted import Fitted
from ..table import AreaTable


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    estimate, variance = table.survey(measure, "estimate"), table.survey(measure, "variance")
    if not (estimate < 0).any():
        # Amounts that add up to zero are all zero, and so do not vary.
        variance = np.where((estimate == 0) & np.isnan(variance), 0, variance)
    return Fitted(Estimates(estimate, variance, {}), np.ones(len(estimate)))
