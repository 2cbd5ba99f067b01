"""The Fay-Herriot predictor and its mean squared error, correct to second order."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..areas import Areas
from ..criteria import information_criteria
from ..estimates import Estimates
from ..inputs import Floats
from .likelihood import LI_LAHIRI, RESTRICTED, WeightedFit, fit_variance, regress
from .outliers import OUTLIER_FROM, score_as_given

AT_ZERO = (
    "the variance between areas is estimated as zero, so each estimate is the regression's and "
    "its MSE may be too small, above all in unsampled areas: consider method='amrl' or 'bayes'"
)


@dataclass(frozen=True, eq=False)
class FayHerriot(Estimates):
    """Empirical best linear unbiased predictions, with areas in the order and unit given.

    Attributes:
        parameters: `beta` (intercept first), `beta_se`, `sigma2_u`, and the full
            `log_likelihood`, `aic`, `bic` and `kic` at those values.
        shrinkage: the weight on each area's own indication; 0 if unsampled.
        notes: cautions about this fit, in words.
        shared_errors: areas × coefficients. Two areas' errors have the product of their rows as
            their covariance, since both rest on one regression.
        given: the checked inputs.
    """

    shrinkage: Floats
    notes: tuple[str, ...]
    shared_errors: Floats | None = field(default=None, kw_only=True, repr=False)
    given: Areas | None = field(default=None, kw_only=True, repr=False)

    @cached_property
    def outlier_score(self) -> Floats:
        """Each indication's standardised residual from the other areas' fit; NaN if unsampled."""
        if self.given is None:
            return np.full(len(self.estimate), np.nan)
        return score_as_given(self.given.estimate, self.given.variance, self.given.design)

    def _remarks(self) -> list[str]:
        labels = self._index()[np.abs(self.outlier_score) > OUTLIER_FROM]
        if labels.empty:
            return super()._remarks()
        caution = f"{len(labels)} indication(s), such as that of {labels[0]}, are outliers."
        return [*super()._remarks(), f"{caution} If one is a missing-value code, pass NaN."]


def predict(areas: Areas, method: str) -> FayHerriot:
    is_sampled = areas.is_sampled
    # Householder reflections stay accurate under very unequal weights if heavy rows come first.
    rows = np.flatnonzero(is_sampled)[np.argsort(areas.variance[is_sampled], kind="stable")]
    unit = float(np.sqrt(np.median(areas.variance[rows])))
    data = areas.estimate[rows] / unit, areas.variance[rows] / unit**2, areas.design[rows]
    sigma2_u = fit_variance(*data, method)
    fit = regress(*data, sigma2_u)

    weight = np.zeros(len(is_sampled))
    weight[rows] = fit.weight
    model_share = np.where(is_sampled, weight * areas.variance / unit**2, 1)
    beta_root = np.linalg.inv(fit.triangle)
    spread, common_bias = _variance_error(fit, method)
    bias = np.full(len(weight), common_bias)
    if method in LI_LAHIRI:
        # An unsampled area has no g3 to offset this, and would often be left with no variance.
        bias[rows] += 2 / (sigma2_u * (fit.weight @ fit.weight))
    g1 = sigma2_u * model_share
    shared_errors = model_share[:, None] * (areas.design @ beta_root)
    g2 = (shared_errors**2).sum(axis=1)
    g3 = model_share**2 * weight * spread
    # The first term estimates g1 without bias. The moment method's could be negative; g1 cannot.
    mse = np.maximum(g1 + g3 - bias * model_share**2, 0) + g2 + g3

    synthetic, shrinkage = unit * areas.design @ fit.beta, sigma2_u * weight
    log_likelihood, terms = fit.log_likelihood() - len(rows) * np.log(unit), len(fit.beta) + 1
    return FayHerriot(
        estimate=synthetic + shrinkage * np.where(is_sampled, areas.estimate - synthetic, 0),
        mse=unit**2 * mse,
        parameters={
            "beta": unit * fit.beta,
            "beta_se": unit * np.linalg.norm(beta_root, axis=1),
            "sigma2_u": unit**2 * sigma2_u,
            **information_criteria(log_likelihood, terms, len(rows)),
        },
        shrinkage=shrinkage,
        notes=(AT_ZERO,) if sigma2_u == 0 else (),
        shared_errors=unit * shared_errors,
        given=areas,
    )


def _variance_error(fit: WeightedFit, method: str) -> tuple[float, float]:
    """The asymptotic variance and bias of the estimated variance between areas."""
    count, total, squares = len(fit.weight), fit.weight.sum(), fit.weight @ fit.weight
    if method == "moments":
        return 2 * count / total**2, 2 * (count * squares - total**2) / total**3
    bias = 0.0 if method in RESTRICTED else -(fit.weight @ fit.leverage) / squares
    return float(2 / squares), float(bias)
