"""Smooth sampling variances that rest on few units.

Two units that happen to agree give a variance near zero, and a model then trusts their mean. Here
a variance v with d degrees of freedom is data about the true one, D:

    d v / D ~ χ²(d)      D ~ inverse gamma, with mean m and k + 2 degrees of freedom
    log m = a + b log(reports) + c log(estimate)

The smoothed variance is D's posterior mean, (k m + d v) / (k + d). The areas tell a, b, c and k.
"""

import numpy as np
from numpy.typing import ArrayLike

from .errors import ModelError
from .inputs import Floats, as_floats, per_area, refuse
from .pandas_inputs import takes_pandas

# A variance from this many reports or more stands as it is.
ENOUGH_REPORTS = 30
# The normal priors, as (mean, standard deviation), of b, c and log k. A mean's variance falls as
# one over its reports. c is 0 for a constant spread, and 2 for a constant CV.
REPORTS_POWER = (-1.0, 0.5)
ESTIMATE_POWER = (1.0, 1.0)
LOG_LINE_DEGREES = (np.log(10), 1.0)
# The line counts as at least one degree of freedom, and at most as this many.
MOST_LINE_DEGREES = 1000
# A wild estimate is taken to lie no more than so many median deviations out, in logarithms.
MOST_DEVIATIONS = 6


@takes_pandas(["variance", "reports", "estimate", "degrees_of_freedom"])
def smooth_variances(
    variance: ArrayLike,
    reports: ArrayLike,
    estimate: ArrayLike | None = None,
    *,
    degrees_of_freedom: ArrayLike | None = None,
    enough_reports: float = ENOUGH_REPORTS,
) -> Floats:
    """Each variance from few reports, drawn towards those of like areas.

    Args:
        variance: the direct estimates' variances. One that is missing or zero is predicted.
        reports: each area's sample size. An area whose size is zero or missing keeps its variance.
        estimate: the direct estimates. If none is negative, the variance may grow with them.
        degrees_of_freedom: of each variance; by default, and where missing, reports − 1. With
            clusters, pass the `area_degrees` of the direct estimates.
        enough_reports: a variance with the degrees of freedom of so many reports is kept.

    Raises:
        ModelError: the input cannot be used; the message says why.
    """
    given = as_floats(variance, "variance")
    if given.ndim != 1:
        raise ModelError(f"variance must hold one value per area, not shape {given.shape}")
    counts = per_area(reports, "reports", given.size)
    refuse((given < 0) | np.isinf(given), "variance is negative or infinite")
    refuse((counts < 0) | np.isinf(counts), "reports is negative or infinite")
    degrees = counts - 1
    if degrees_of_freedom is not None:
        degrees = np.fmin(degrees, per_area(degrees_of_freedom, "degrees_of_freedom", given.size))
    degrees, is_counted = np.where(given > 0, np.fmax(degrees, 0), 0), counts > 0
    predictors = [(np.log(np.where(is_counted, counts, 1)), REPORTS_POWER)]
    if estimate is not None:
        figures = per_area(estimate, "estimate", given.size)
        refuse(np.isinf(figures), "estimate is infinite")
        is_counted &= ~np.isnan(figures)
        if (figures[is_counted] >= 0).all() and figures[is_counted].any():
            predictors.append((_log_size(np.where(is_counted, figures, np.nan)), ESTIMATE_POWER))
    is_smoothed = is_counted & (degrees < max(enough_reports - 1, 1))
    if not is_smoothed.any():
        return given.copy()
    if not degrees[is_counted].any():
        raise ModelError("no area has both a variance and two or more reports")

    degrees, own = np.where(is_counted, degrees, 0), np.nan_to_num(given)
    line, line_degrees = _fit_line(own, degrees, predictors)
    smoothed = (line_degrees * line + degrees * own) / (line_degrees + degrees)
    return np.where(is_smoothed, smoothed, given)


def _log_size(figures: Floats) -> Floats:
    """The logarithms, with a zero taken as the smallest positive figure."""
    logs = np.log(figures[figures > 0])
    middle = np.median(logs)
    reach = MOST_DEVIATIONS * np.median(np.abs(logs - middle))
    sizes: Floats = np.log(np.fmax(figures, np.exp(logs.min())))
    return sizes.clip(middle - reach, middle + reach)


def _fit_line(
    variance: Floats, degrees: Floats, predictors: list[tuple[Floats, tuple[float, float]]]
) -> tuple[Floats, float]:
    """Each area's m, and k, at their posterior mode."""
    from scipy.optimize import minimize
    from scipy.special import digamma, gammaln

    is_known = degrees > 0
    columns = [values - values[is_known].mean() for values, _ in predictors]
    design = np.column_stack([np.ones(len(variance)), *columns])
    priors = [(0.0, np.inf), *(prior for _, prior in predictors), LOG_LINE_DEGREES]
    centre, spread = np.array(priors).T
    unit = np.median(variance[is_known])
    rows, half_own = design[is_known], degrees[is_known] / 2
    log_squares = np.log(degrees[is_known] * variance[is_known] / unit)

    def cost(parameters: Floats) -> tuple[float, Floats]:
        """Minus the log posterior per area, with D integrated out, and its gradient."""
        half_line = np.exp(parameters[-1]) / 2
        shape, log_scale = half_line + 1, parameters[-1] + rows @ parameters[:-1]
        log_total = np.logaddexp(log_scale, log_squares)
        height = gammaln(shape + half_own) - gammaln(shape) + shape * log_scale
        height -= (shape + half_own) * log_total
        by_scale = shape - (shape + half_own) * np.exp(log_scale - log_total)
        by_shape = digamma(shape + half_own) - digamma(shape) + log_scale - log_total
        slopes = np.append(rows.T @ by_scale, (by_scale + half_line * by_shape).sum())
        gap = (parameters - centre) / spread
        return (gap @ gap / 2 - height.sum()) / len(rows), (gap / spread - slopes) / len(rows)

    bounds = [*[(None, None)] * design.shape[1], (0, np.log(MOST_LINE_DEGREES))]
    found = minimize(cost, centre, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-13).x
    return unit * np.exp(design @ found[:-1]), float(np.exp(found[-1]))
