"""The compiled search behind benchmarking within bounds."""

import numpy as np

from ..inputs import Flags, Floats
from .compiling import compiled_and_cached, compiled_sum


@compiled_sum
def _solve_one_line(
    line: tuple[Floats, Floats, Floats, Floats, Floats],
    target: float,
    is_ratio: bool,
    tolerance: float,
    room: tuple[Floats, Floats, Flags],
) -> None:
    """Pin areas to their bounds in turn (Bitran and Hax).

    If clipping leaves the sum too high, the factor must fall, so the areas now below their lower
    bound end on it; and the other way round. Each pass pins at least one area or ends.
    """
    start, slope, weight, low, high = line
    result, moved, is_free = room
    count = len(result)
    factor = 1.0 if is_ratio else 0.0
    for i in range(count):
        is_free[i] = slope[i] > 0
        value = start[i] + factor * slope[i]
        result[i] = min(max(value, low[i]), high[i])
    goes_on = True
    while goes_on:
        free_sum, remainder = 0.0, target
        for i in range(count):
            free_sum += weight[i] * slope[i] if is_free[i] else 0.0
            remainder -= weight[i] * (start[i] if is_free[i] else result[i])
        if free_sum > 0:
            factor = (max(remainder, 0.0) if is_ratio else remainder) / free_sum
        excess = -target
        for i in range(count):
            moved[i] = start[i] + factor * slope[i]
            clipped = min(max(moved[i], low[i]), high[i])
            result[i] = clipped if is_free[i] else result[i]
            excess += weight[i] * result[i]
        goes_on = False
        if abs(excess) > tolerance * abs(target):
            for i in range(count):
                is_pinned = is_free[i] & ((result[i] - moved[i]) * excess > 0)
                is_free[i] &= not is_pinned
                goes_on |= is_pinned


@compiled_and_cached
def solve_clipped_lines(
    starts: Floats,
    slopes: Floats,
    targets: Floats,
    weights: Floats,
    lows: Floats,
    highs: Floats,
    is_ratio: bool,
    tolerance: float,
) -> Floats:
    """clip(start + factor × slope), with each row's factor solved to meet its target.

    A ratio's factor is never negative. A table of one row serves for every target.
    """
    rows, count = len(targets), slopes.shape[1]
    result, moved, is_free = np.empty((rows, count)), np.empty(count), np.empty(count, np.bool_)
    for row in range(rows):
        line = (
            starts[row % len(starts)],
            slopes[row % len(slopes)],
            weights[row % len(weights)],
            lows[row % len(lows)],
            highs[row % len(highs)],
        )
        _solve_one_line(line, targets[row], is_ratio, tolerance, (result[row], moved, is_free))
    return result
