"""The Fay-Herriot model on a log, logit or arcsine scale, with figures taken back to their own."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..areas import Areas, check_areas
from ..errors import ModelError
from ..estimates import Estimates
from ..inputs import Floats, Seed, as_floats, check_choice, generator, per_area, refuse
from ..pandas_inputs import takes_pandas
from ..scales import ARCSINE, LINEAR, LOG, SCALES, Scale
from .eblup import FayHerriot, predict
from .model import METHODS
from .slud_maiti import slud_maiti_mse

BACK_TRANSFORMATIONS = ("mean", "crude", "conditional", "naive")
EBLUP_METHODS = tuple(method for method in METHODS if method != "bayes")


@dataclass(frozen=True, eq=False)
class TransformedFayHerriot(Estimates):
    """`estimate` and `mse` are in the caller's unit; `parameters` are on the model's scale.

    Attributes:
        scale: "log", "logit" or "arcsine".
        on_scale: the fit on that scale.
        shrinkage, notes: those of `on_scale`.
    """

    scale: str
    on_scale: FayHerriot
    shrinkage: Floats
    notes: tuple[str, ...]

    @property
    def outlier_score(self) -> Floats:
        """Each indication's outlier score on the model's scale; NaN if unsampled."""
        return self.on_scale.outlier_score

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The normal interval on the model's scale, taken back, so that it keeps to the range."""
        scale, fit = SCALES[self.scale], self.on_scale
        lower, upper = replace(fit, estimate=scale.held(fit.estimate)).interval(level)
        return scale.inverse(lower), scale.inverse(upper)


@takes_pandas(["estimate", "variance", "covariates", "effective_size"], categories=[["covariates"]])
def transformed_fay_herriot(
    estimate: ArrayLike,
    variance: ArrayLike | None,
    covariates: ArrayLike | None = None,
    *,
    scale: str,
    effective_size: ArrayLike | None = None,
    back_transformation: str = "mean",
    method: str = "reml",
    intercept: bool = True,
    replicates: int = 0,
    seed: Seed = 0,
) -> TransformedFayHerriot:
    """Fit `fay_herriot` to positive amounts or proportions, which then keep to their range.

    Args:
        estimate, variance, covariates, method, intercept: as for `fay_herriot`, in the caller's
            unit. `variance` may be None if `effective_size` is given.
        scale: "log" for positive amounts; "arcsine" or "logit" for proportions.
        effective_size: each proportion's sample size over its design effect. By default it is
            p (1 − p) / variance, which a proportion of 0 or 1 does not have.
        back_transformation: for a fit e with MSE m on the scale, "mean" takes back N(e, m), and
            gives its mean and variance. "crude" gives the same estimate, with the delta method's
            MSE. "conditional" takes back N(e, sigma2_u (1 − shrinkage)), which on the log scale
            is Slud and Maiti's predictor, with their MSE. "naive" takes back e, and is biased.
        replicates: if not zero, the MSE comes from so many parametric bootstrap replicates.
        seed: for the bootstrap.

    Raises:
        ModelError: the input cannot be used; the message says why.
    """
    check_choice(scale, "scale", [name for name in SCALES if name != LINEAR.name])
    check_choice(back_transformation, "back_transformation", BACK_TRANSFORMATIONS)
    check_choice(method, "method", EBLUP_METHODS)
    if not isinstance(replicates, int | np.integer) or replicates < 0:
        raise ModelError(f"replicates must be a whole number from 0, not {replicates!r}")
    chosen = SCALES[scale]
    on_scale = _to_scale(chosen, estimate, variance, effective_size)
    areas = check_areas(*on_scale, covariates, None, intercept)
    fit = predict(areas, method)
    figures = _taken_back(fit, chosen, back_transformation)
    if replicates:
        mse = _bootstrap_mse(areas, fit, chosen, back_transformation, method, replicates, seed)
    elif back_transformation == "conditional" and chosen is LOG:
        mse = slud_maiti_mse(areas, fit, method)
    else:
        mse = _analytic_mse(fit, chosen, back_transformation, figures)
    return TransformedFayHerriot(figures, mse, fit.parameters, scale, fit, fit.shrinkage, fit.notes)


def _to_scale(
    scale: Scale, estimate: ArrayLike, variance: ArrayLike | None, effective_size: ArrayLike | None
) -> tuple[Floats, Floats]:
    figures = as_floats(estimate, "estimate")
    is_sampled = ~np.isnan(figures)
    refuse(scale.excludes(figures), f"the {scale.name} scale needs figures {scale.needs}: not so")
    if effective_size is not None:
        if not scale.is_for_proportions:
            raise ModelError("effective_size is for proportions: the log scale takes the variance")
        size = per_area(effective_size, "effective_size", figures.size)
        refuse(is_sampled & ~(size > 0), "effective_size is missing, zero or negative")
        return scale.forward(figures, 1 / np.where(is_sampled, size, np.nan))
    if variance is None:
        raise ModelError("give the variance, or for proportions the effective_size")
    refuse(scale.unit_variance(figures) == 0, "give effective_size, since the proportion is 0 or 1")
    relative = scale.relative_variance(figures, per_area(variance, "variance", figures.size))
    refuse(is_sampled & np.isnan(relative), "variance is missing, zero or negative")
    return scale.forward(figures, relative)


def _taken_back(fit: FayHerriot, scale: Scale, way: str) -> Floats:
    if way == "naive":
        return scale.inverse(fit.estimate)
    if way != "conditional":
        return scale.moments(fit.estimate, fit.mse)[0]
    spread = fit.parameters["sigma2_u"] * (1 - fit.shrinkage)
    if scale is ARCSINE:
        # The integral of sin² over the whole line.
        mean: Floats = (1 - np.cos(2 * scale.held(fit.estimate)) * np.exp(-2 * spread)) / 2
        return mean
    return scale.moments(fit.estimate, spread)[0]


def _analytic_mse(fit: FayHerriot, scale: Scale, way: str, figures: Floats) -> Floats:
    if way == "crude":
        # The inverse's squared slope is the ratio of the variances on the two scales.
        variance_on_scale = scale.forward(figures, np.ones(len(figures)))[1]
        return fit.mse * scale.unit_variance(figures) / variance_on_scale
    mean, variance = scale.moments(fit.estimate, fit.mse)
    return variance + (figures - mean) ** 2


def _bootstrap_mse(
    areas: Areas, fit: FayHerriot, scale: Scale, way: str, method: str, replicates: int, seed: Seed
) -> Floats:
    rng, synthetic = generator(seed), areas.design @ fit.parameters["beta"]
    noise = np.sqrt(np.where(areas.is_sampled, areas.variance, np.nan))
    squares = np.zeros(len(synthetic))
    for _ in range(replicates):
        truth = rng.normal(synthetic, np.sqrt(fit.parameters["sigma2_u"]))
        survey = truth + noise * rng.standard_normal(len(truth))
        again = predict(replace(areas, estimate=survey), method)
        # Were the truth held within the ends too, an area beyond one would seem to have no error.
        figure = np.sin(truth) ** 2 if scale is ARCSINE else scale.inverse(truth)
        squares += (_taken_back(again, scale, way) - figure) ** 2
    return squares / replicates
