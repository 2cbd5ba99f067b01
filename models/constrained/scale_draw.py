"""Draw the factor by which a move of the constrained sampler scales a standard deviation."""

import math
from typing import Any

import numpy as np

from ..kernels.compiling import compiled
from ..sampling.slicing import shrinking_sampler
from ..sampling.variance_prior import log_prior
from ..standard_form import VariancePrior

# The slice starts this wide in the log of the factor, unless a bound cuts it short.
SLICE_WIDTH = 6.0


@shrinking_sampler
def _draw_log_factor(log_factor: float, given: Any) -> float:
    terms, log_variance, log_second, has_second, is_uniform = given
    count, curvature, slope, squares, cross = terms
    step = math.expm1(log_factor)
    inverse_step = -step / (1 + step)
    density: float = (
        log_prior(log_variance + 2 * log_factor, is_uniform)
        - count * log_factor
        + step * (slope - curvature * step / 2)
        - inverse_step * (cross + squares * (1 + inverse_step / 2))
    )
    if has_second:
        density += log_prior(log_second + 2 * log_factor, is_uniform)
    return density


@compiled
def scale_factor(
    rng: np.random.Generator,
    prior: VariancePrior,
    variance: float,
    terms: tuple[float, float, float, float, float],
    low: float,
    high: float,
    second_variance: float,
) -> float:
    """Slice-sample c, where a standard deviation becomes c times itself and low <= c - 1 <= high.

    With terms (k, a, b, p, q), the log density of log c is, besides the prior,
    -k log c - a (c - 1)² / 2 + b (c - 1) - p (1 / c² - 1) / 2 - q (1 / c - 1).
    A positive `second_variance` is scaled along with the first.
    """
    log_variance = math.log(variance)
    height = log_prior(log_variance, prior.is_uniform) - rng.standard_exponential()
    log_second = log_variance
    if second_variance > 0:
        log_second = math.log(second_variance)
        height += log_prior(log_second, prior.is_uniform)
    smaller, larger = min(log_variance, log_second), max(log_variance, log_second)
    left = -SLICE_WIDTH * rng.random()
    right = min(left + SLICE_WIDTH, math.log1p(high), (prior.high - larger) / 2)
    left = max(left, math.log1p(max(low, -1.0)), (prior.low - smaller) / 2)
    given = terms, log_variance, log_second, second_variance > 0, prior.is_uniform
    return 1 + math.expm1(_draw_log_factor(rng, 0.0, height, left, right, given)[0])
