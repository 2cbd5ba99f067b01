"""Turn a log density of one number into a compiled slice sampler (Neal, 2003).

A log density takes the number, and a tuple `given` with whatever else it needs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.compiling import compiled

LogDensity = Callable[[float, Any], float]

# An interval grows by at most this many widths.
MOST_STEPS_OUT = 30
# Each miss about halves the interval, so after this many nothing is left of it.
MOST_SHRINKS = 100


def shrinking_sampler(
    log_density: LogDensity,
) -> Callable[[np.random.Generator, float, float, float, float, Any], tuple[float, float]]:
    """A function that draws from the slice above `height`, within an interval about `start`.

    It returns the draw and its log density.
    """
    density = compiled(log_density)

    def shrink(
        rng: np.random.Generator, start: float, height: float, left: float, right: float, given: Any
    ) -> tuple[float, float]:
        for _ in range(MOST_SHRINKS):
            value = left + (right - left) * rng.random()
            # Not an assignment expression: numba cannot type one here.
            found = density(value, given)
            if found > height:
                return value, found
            left, right = (value, right) if value < start else (left, value)
        return start, density(start, given)

    return compiled(shrink)


def slice_sampler(
    log_density: LogDensity,
) -> Callable[[np.random.Generator, float, float, Any], float]:
    """A function that updates `start`: it steps out by `width` to find an interval, and shrinks."""
    density, shrink = compiled(log_density), shrinking_sampler(log_density)

    def update(rng: np.random.Generator, start: float, width: float, given: Any) -> float:
        height = density(start, given) - rng.standard_exponential()
        left = start - width * rng.random()
        right, to_left = left + width, int(MOST_STEPS_OUT * rng.random())
        for _ in range(to_left):
            if not density(left, given) > height:
                break
            left -= width
        for _ in range(MOST_STEPS_OUT - 1 - to_left):
            if not density(right, given) > height:
                break
            right += width
        return shrink(rng, start, height, left, right, given)[0]

    return compiled(update)
