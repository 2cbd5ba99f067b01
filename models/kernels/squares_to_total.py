"""The compiled search that moves draws of square roots until their squares meet a total."""

import numpy as np

from ..inputs import Floats
from .compiling import compiled_and_cached, compiled_sum

NEWTON_STEPS, NEWTON_TOLERANCE = 12, 1e-3
# A step takes the sum's slope as at least this share of what it would be without bounds.
LEAST_SLOPE_SHARE = 0.02


@compiled_sum
def _move_one_draw(
    roots: Floats,
    direction: Floats,
    total: float,
    weights: Floats,
    low: Floats,
    high: Floats,
    result: Floats,
) -> None:
    """Newton's method, which halves its bracket where a step would leave it."""
    shift, below, above, free_slope = 0.0, -np.inf, np.inf, 0.0
    for i in range(roots.size):
        free_slope += 2 * weights[i] * direction[i] * abs(roots[i])
    for _ in range(NEWTON_STEPS):
        excess, slope = -total, 0.0
        for i in range(roots.size):
            moved = roots[i] + shift * direction[i]
            result[i] = clipped = min(max(moved, low[i]), high[i])
            excess += weights[i] * clipped * clipped
            slope += 2 * weights[i] * clipped * direction[i] if moved == clipped else 0.0
        if not (abs(excess) > NEWTON_TOLERANCE * total and free_slope > 0):
            return
        below, above = (shift, above) if excess < 0 else (below, shift)
        shift -= excess / max(slope, LEAST_SLOPE_SHARE * free_slope, 1e-300)
        if not below < shift < above:
            shift = (below + above) / 2


@compiled_and_cached
def move_to_totals(
    roots: Floats, direction: Floats, totals: Floats, weights: Floats, low: Floats, high: Floats
) -> Floats:
    """Each row of roots, moved along its direction and clipped, to nearly meet its total."""
    result = np.empty_like(roots)
    for row in range(len(roots)):
        limits = low[row], high[row]
        _move_one_draw(roots[row], direction[row], totals[row], weights[row], *limits, result[row])
    return result
