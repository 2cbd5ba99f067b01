"""Ybarra and Lohr's predictor, and its jackknife mean squared error."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..area_level.model import refuse_rounded_zeros
from ..areas import Areas, check_areas
from ..covariate_columns import column_names, refuse_missing
from ..errors import ModelError
from ..estimates import Estimates
from ..inputs import Floats, as_floats, check_choice, refuse
from ..pandas_inputs import takes_pandas
from .moments import NoisyAreas, solve

METHODS = ("adjusted", "moments")
# With more sampled areas than this, the jackknife deletes so many groups in turn.
MOST_DELETIONS = 200
# Beyond one for each coefficient: one to delete, and three for a likelihood with a maximum.
SPARE_AREAS = 4
CELLS_PER_BATCH = 1_000_000
AT_ZERO = (
    "the variance between areas is estimated as zero, so the MSE may be too small where the "
    "covariates are exact: consider method='adjusted'"
)


@dataclass(frozen=True, eq=False)
class YbarraLohr(Estimates):
    """Predictions, with areas in the order and unit given.

    Attributes:
        parameters: `beta` (intercept first), its jackknife `beta_se`, and `sigma2_u`.
        synthetic: the regression's prediction.
        shrinkage: the weight on each area's own direct estimate; 0 if unsampled.
        outlier_score: each direct estimate's standardised residual; NaN if unsampled.
        notes: cautions about this fit, in words.
        shared_errors: areas × coefficients. Two areas' errors have the product of their rows as
            their covariance, since both rest on one regression.
    """

    synthetic: Floats
    shrinkage: Floats
    outlier_score: Floats
    notes: tuple[str, ...]
    shared_errors: Floats = field(repr=False)


@takes_pandas(
    ["estimate", "variance", "covariates", "covariate_variance"], categories=[["covariates"]]
)
def ybarra_lohr(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike,
    covariate_variance: ArrayLike,
    method: str = "adjusted",
    *,
    intercept: bool = True,
) -> YbarraLohr:
    """Fit the Fay-Herriot model to covariates with sampling errors, independent of the estimate's.

    An area whose covariates are noisy leans more on its own direct estimate.

    Args:
        estimate: each area's direct estimate; NaN marks an unsampled area, which is predicted.
        variance: the sampling variances, positive where there is an estimate.
        covariates: one column, or areas × columns, with no missing value.
        covariate_variance: their error variances, in the same shape, with 0 for an exact one. A
            frame may hold just the noisy columns, under the covariates' names. Correlated errors
            take an array of areas × columns × columns.
        method: "moments" is Ybarra and Lohr's own, which weights all areas alike in estimating
            sigma2_u. "adjusted" weights them by their precision, and never gives zero.
        intercept: whether to put a column of ones before the covariates.

    Raises:
        ModelError: the input cannot be used; the message says why.
        ConvergenceError: the coefficients did not converge.
    """
    check_choice(method, "method", METHODS)
    given = check_areas(estimate, variance, covariates, None, intercept)
    refuse_rounded_zeros(given)
    is_sampled, size = given.is_sampled, given.design.shape[1]
    if (count := int(is_sampled.sum())) < size + SPARE_AREAS:
        raise ModelError(f"too few sampled areas: {count}, where {size + SPARE_AREAS} are needed")
    noise = _check_noise(covariate_variance, covariates, given, intercept)
    # An orthonormal basis keeps the equations accurate whatever the covariates' units.
    to_beta = np.linalg.inv(np.linalg.qr(given.design[is_sampled], mode="r"))
    columns = given.estimate, given.variance, given.design @ to_beta, to_beta.T @ noise @ to_beta
    areas, sampled = NoisyAreas(*columns), NoisyAreas(*(one[is_sampled] for one in columns))

    beta, sigma2_u, weight = solve(sampled, np.ones((1, count), bool), np.ones(count), method)
    predicted, g1, shrinkage = (one[0] for one in _predict(areas, beta, sigma2_u))
    groups = min(count, MOST_DELETIONS)
    g1_bias, spread, beta_changes = np.zeros(len(g1)), np.zeros(len(g1)), []
    for batch in np.array_split(
        np.arange(groups), min(1 + groups * len(g1) // CELLS_PER_BATCH, groups)
    ):
        other_beta, other_u, _ = solve(
            sampled, np.arange(count) % groups != batch[:, None], weight, method
        )
        other, other_g1, _ = _predict(areas, other_beta, other_u)
        g1_bias += (other_g1 - g1).sum(axis=0)
        spread += ((other - predicted) ** 2).sum(axis=0)
        beta_changes.append(other_beta - beta)
    factor = (groups - 1) / groups
    # The first term estimates g1 without bias, and could be negative; g1 cannot.
    mse = np.maximum(g1 - factor * g1_bias, 0) + factor * spread

    beta_root = np.sqrt(factor) * np.asarray(np.linalg.qr(np.vstack(beta_changes), mode="r")).T
    synthetic, score = areas.design @ beta[0], np.full(len(g1), np.nan)
    score[is_sampled] = (given.estimate - synthetic)[is_sampled] * np.sqrt(weight[0])
    return YbarraLohr(
        estimate=predicted,
        mse=mse,
        parameters={
            "beta": to_beta @ beta[0],
            "beta_se": np.linalg.norm(to_beta @ beta_root, axis=1),
            "sigma2_u": float(sigma2_u[0]),
        },
        synthetic=synthetic,
        shrinkage=shrinkage,
        outlier_score=score,
        notes=() if sigma2_u[0] else (AT_ZERO,),
        shared_errors=(1 - shrinkage)[:, None] * (areas.design @ beta_root),
    )


def _predict(areas: NoisyAreas, beta: Floats, sigma2_u: Floats) -> tuple[Floats, Floats, Floats]:
    """Subsets × areas: the predictions, their error with known parameters, and the shrinkage."""
    is_sampled, synthetic = ~np.isnan(areas.estimate), beta @ areas.design.T
    model_variance = sigma2_u[:, None] + areas.added_variance(beta)
    shrinkage = model_variance / (model_variance + np.where(is_sampled, areas.variance, np.inf))
    predicted = synthetic + shrinkage * np.where(is_sampled, areas.estimate - synthetic, 0)
    return predicted, (1 - shrinkage) * model_variance, shrinkage


def _check_noise(variances: Any, covariates: Any, areas: Areas, intercept: bool) -> Floats:
    """Areas × coefficients × coefficients."""
    count, size = len(areas.design), areas.design.shape[1] - intercept
    names, noisy = list(getattr(covariates, "columns", ())), getattr(variances, "columns", None)
    if noisy is None and getattr(variances, "name", None) in names:
        variances = variances.to_frame()
        noisy = variances.columns
    if noisy is not None and names:
        if unknown := [name for name in noisy if name not in names]:
            raise ModelError(
                f"covariate_variance has a column {unknown[0]!r}: name each after its covariate, "
                f"one of {names}"
            )
        variances = variances.reindex(columns=names, fill_value=0.0)
    given = as_floats(variances, "covariate_variance")
    if given.shape == (count, size) or (given.shape == (count,) and size == 1):
        given = given.reshape(count, size, 1) * np.eye(size)
    if given.shape != (count, size, size) or not size:
        raise ModelError(
            f"covariate_variance has shape {np.shape(variances)}, but there are {count} areas "
            f"and {size} covariate(s)"
        )
    is_missing = np.asarray(~np.isfinite(given).all(axis=2))
    refuse_missing(is_missing, column_names(covariates), "covariate_variance")
    roots = np.linalg.eigvalsh(given)
    is_negative = (roots[:, 0] < -1e-10 * roots[:, -1]) | (given.diagonal(0, 1, 2) < 0).any(axis=1)
    refuse(is_negative, "covariate_variance is negative")
    refuse(
        ~np.isclose(given, given.mT, atol=0).all(axis=(1, 2)), "covariate_variance is asymmetric"
    )
    return np.pad(given, [(0, 0), (int(intercept), 0), (int(intercept), 0)])
