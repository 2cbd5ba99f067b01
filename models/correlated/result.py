"""The result of a spatial, Rao-Yu or space-time fit."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..estimates import Estimates
from ..inputs import Floats


@dataclass(frozen=True, eq=False)
class CorrelatedFit(Estimates):
    """Empirical best linear unbiased predictions, with rows in the order and unit given.

    Attributes:
        parameters: `beta` (intercept first), `beta_se`, the model's variances and correlations,
            each with its `_se`, and the full `log_likelihood`, `aic`, `bic` and `kic`.
        synthetic: the regression's part of each estimate.
        shrinkage: the weight on each row's own direct estimate; 0 if unsampled.
        outlier_score: each direct estimate's standardised leave-one-out residual; NaN if unsampled.
        notes: cautions about this fit, in words.
        draw_errors: given a generator and a count, returns count × rows of prediction errors, with
            the correlation that a sum over areas needs. The variances are taken as known.
    """

    synthetic: Floats
    shrinkage: Floats
    outlier_score: Floats
    notes: tuple[str, ...]
    draw_errors: Callable[[np.random.Generator, int], Floats] = field(repr=False)
