"""The result of a spatial, Rao-Yu or space-time fit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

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
        sum_mse: given weights, as rows or rows × sums, dense or sparse, returns each weighted sum's
            MSE. It serves a region's total, or a change between two years.
    """

    synthetic: Floats
    shrinkage: Floats
    outlier_score: Floats
    notes: tuple[str, ...]
    sum_mse: Callable[[Any], Floats] = field(repr=False)
