"""The normal distribution on an interval, compiled: exact draws, and the interval's mass."""

import math

import numpy as np

from ..kernels.compiling import compiled

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@compiled
def truncated_normal(
    rng: np.random.Generator, mean: float, sd: float, low: float, high: float
) -> float:
    """An exact draw, however narrow the interval or far in the tail (Robert, 1995)."""
    start, end, width = (low - mean) / sd, (high - mean) / sd, (high - low) / sd
    # NaN would never leave the loops below: hand it on to the diagnostics, which refuse it.
    if math.isnan(start + sd) or math.isnan(end):
        return math.nan
    if width <= 0:
        return low
    if start < 0 < end:
        while True:
            if width > 2:
                z = rng.standard_normal()
                if start <= z <= end:
                    break
            else:
                z = start + width * rng.random()
                if 2 * rng.standard_exponential() >= z * z:
                    break
        return min(max(mean + sd * z, low), high)

    # In a tail, draw the distance from the nearer end, which keeps its precision.
    gap = start if start >= 0 else -end
    is_flat = width * (width + 2 * gap) < 2
    peak = 2 / (gap + math.sqrt(gap * gap + 4))
    while True:
        if is_flat:
            depth = width * rng.random()
            cost = depth * (depth + 2 * gap)
        else:
            depth = rng.standard_exponential() / (gap + peak)
            cost = (depth - peak) ** 2
        if depth <= width and 2 * rng.standard_exponential() >= cost:
            return min(low + sd * depth, high) if start >= 0 else max(high - sd * depth, low)


@compiled
def log_normal_mass(start: float, width: float) -> float:
    """Log probability that a standard normal lies between start and start + width."""
    end = start + width
    if start < -7 and end > 7:
        return 0.0
    if start + end < 0:
        start, end = -end, -start
    if width * (1 + abs(start)) < 1e-4:
        return math.log(width) - (start + width / 2) ** 2 / 2 - LOG_ROOT_TWO_PI
    if start < 30:
        beyond = math.erfc(end / math.sqrt(2)) if end < max(start, 0.0) + 9 else 0.0
        return math.log((math.erfc(start / math.sqrt(2)) - beyond) / 2)
    # erfc would underflow: use the series for Mills's ratio.
    tail = (1 - 1 / start**2 + 3 / start**4) / start
    share = -math.expm1(-width * (start + width / 2) - math.log1p(width / start))
    return math.log(tail * share) - start**2 / 2 - LOG_ROOT_TWO_PI
