"""Outlier scores that a wild figure cannot hide from.

One wild figure inflates the variance between areas until it looks ordinary: among m areas its
residual never passes √m. So suspects are found by a median regression, and are then judged by a
Fay-Herriot model of the other areas alone.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..areas import check_areas
from ..inputs import Flags, Floats
from ..pandas_inputs import takes_pandas

# A residual of this many robust standard deviations makes an area a suspect.
SUSPECT_FROM = 3.0
# A suspect that scores less than this against the others rejoins them.
OUTLIER_FROM = 4.0
# The median of a squared standard normal.
MEDIAN_SQUARE = 0.4549
MEDIAN_REGRESSION_STEPS = 40
# Keeps the regression solvable when the suspects are all that a covariate rests on.
RIDGE = 1e-12
# Figures count as positive amounts if this share of them is above zero.
POSITIVE_SHARE = 0.8
# A leverage this near 1 means that the regression passes through the area, whatever its figure.
FULL_LEVERAGE = 1 - 1e-6


@takes_pandas(["estimate", "variance", "covariates"], categories=[["covariates"]])
def outlier_scores(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None = None,
    *,
    intercept: bool = True,
) -> Floats:
    """How many standard deviations each figure lies from what the other areas predict.

    The arguments are those of `fay_herriot`. An unsampled area gets NaN. Positive amounts are
    also scored as logarithms and get the milder score, so that a large area is no outlier among
    areas of all sizes.
    """
    areas = check_areas(estimate, variance, covariates, None, intercept)
    return score_amounts(areas.estimate, areas.variance, areas.design)


def score_amounts(estimate: Floats, variance: Floats, design: Floats) -> Floats:
    """`outlier_scores`, for checked arrays."""
    scores, is_positive = score_as_given(estimate, variance, design), estimate > 0
    is_sampled = ~np.isnan(estimate)
    if is_positive.sum() < POSITIVE_SHARE * is_sampled.sum():
        return scores
    is_high = np.abs(scores) > SUSPECT_FROM
    if not is_high.any():
        return scores
    amount = np.where(is_positive, estimate, np.nan)
    is_amount = (design > 0).all(axis=0) & (np.ptp(design, axis=0) > 0)
    logs = np.log(design, out=design.copy(), where=np.broadcast_to(is_amount, design.shape))
    # A slipped figure may have kept its variance, and a tiny one must not seem imprecise for that.
    typical = np.nanmedian(variance / amount**2)
    of_logs = score_as_given(np.log(amount), np.fmin(variance / amount**2, typical), logs)
    milder = np.fmin(np.abs(scores), np.fmax(np.abs(of_logs), SUSPECT_FROM))
    return np.where(is_high & ~np.isnan(of_logs), np.sign(scores) * milder, scores)


def score_as_given(estimate: Floats, variance: Floats, design: Floats) -> Floats:
    """The scores on the figures' own scale; all NaN if the areas are too few to judge."""
    scores, is_sampled = np.full(len(estimate), np.nan), ~np.isnan(estimate)
    if is_sampled.sum() <= design.shape[1]:
        return scores
    unit = np.sqrt(np.median(variance[is_sampled]))
    values, noise = estimate[is_sampled] / unit, variance[is_sampled] / unit**2
    basis = np.linalg.qr(design[is_sampled])[0]
    residual = _median_regression_residuals(values, basis)
    is_suspect = _suspects(residual, noise, basis.shape[1])
    found = _scores(residual, noise, basis, is_suspect)
    is_outlier = is_suspect & (np.abs(found) > OUTLIER_FROM)
    if (is_outlier != is_suspect).any():
        found = _scores(residual, noise, basis, is_outlier)
    scores[is_sampled] = found
    return scores


def _median_regression_residuals(values: Floats, basis: Floats) -> Floats:
    """By reweighted least squares. The values are in typical sampling errors."""
    weight = 1 / np.maximum(np.abs(values - np.median(values)), 1)
    for _ in range(MEDIAN_REGRESSION_STEPS):
        root = np.sqrt(weight)
        residual: Floats = values - basis @ np.linalg.lstsq(root[:, None] * basis, root * values)[0]
        weight = 1 / np.maximum(np.abs(residual), 1)
    return residual


def _suspects(residual: Floats, noise: Floats, coefficients: int) -> Flags:
    """The far residuals, but so few that the other areas can still estimate a variance."""
    # A median regression passes through one area per coefficient.
    excess = np.sort(residual**2 / MEDIAN_SQUARE - noise)[coefficients:]
    between = max(excess[(len(excess) - 1) // 2], 0)
    distance = np.abs(residual) / np.sqrt(noise + between)
    most = max(len(residual) - coefficients - 1, 0) // 2
    is_suspect: Flags = distance > max(SUSPECT_FROM, np.sort(distance)[-most - 1])
    return is_suspect


def _scores(values: Floats, noise: Floats, basis: Floats, is_left_out: Flags) -> Floats:
    """Each area's residual from a fit without itself and without those left out."""
    from scipy.optimize import brentq

    is_kept, identity = ~is_left_out, np.eye(basis.shape[1])
    degrees = is_kept.sum() - basis.shape[1]

    def regress(between: float) -> tuple[Floats, Floats, Floats]:
        weight = is_kept / (noise + between)
        information = (basis.T * weight) @ basis
        covariance = np.linalg.inv(information + RIDGE * np.trace(information) * identity)
        return weight, values - basis @ (covariance @ (basis.T @ (weight * values))), covariance

    def misfit(between: float) -> float:
        weight, residual, _ = regress(between)
        return float(weight @ residual**2 - degrees)

    ceiling = 2 * float(values[is_kept] @ values[is_kept]) / degrees
    between = brentq(misfit, 0, ceiling, rtol=1e-10, maxiter=1000) if misfit(0) > 0 else 0.0
    weight, residual, covariance = regress(between)
    line_variance = ((basis @ covariance) * basis).sum(axis=1)
    # Few areas tell the variance between them poorly, so a suspect is given one standard error.
    doubt = np.sqrt(2 / (weight @ weight))
    spread = noise + between + np.where(is_kept, -line_variance, line_variance + doubt)
    is_fitted_exactly = weight * line_variance > FULL_LEVERAGE
    scores: Floats = residual / np.sqrt(np.where(is_fitted_exactly, np.inf, spread))
    return scores
