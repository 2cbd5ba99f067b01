"""The indicators' values in populations that are wholly known."""

import math
from collections.abc import Sequence

import numpy as np

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled, compiled_and_cached
from .indicators import GINI, HEAD_COUNT, MEAN, POVERTY_GAP, QUANTILE, QUINTILE_SHARE, Indicator

# A sum of weights this near a quantile's share of the total is taken to meet it.
TIE = 1e-12


def measure(
    indicators: Sequence[Indicator], values: Floats, weights: Floats, starts: Indices, line: float
) -> Floats:
    """Populations × indicators. Population i is `values[starts[i]:starts[i + 1]]`.

    Each must be in rising order, unless every indicator is a mean.
    """
    kinds = np.array([one.kind for one in indicators])
    levels = np.array([one.level for one in indicators])
    results = np.empty((len(starts) - 1, len(indicators)))
    _measure(values, weights, starts, line, kinds, levels, results)
    for column, one in enumerate(indicators):
        if one.function is not None:
            parts = np.split(values, starts[1:-1]), np.split(weights, starts[1:-1])
            results[:, column] = list(map(one.function, *parts))
    return results


@compiled
def _quantile(values: Floats, weights: Floats, size: float, level: float) -> float:
    """With equal weights, NumPy's and R's usual quantile. With others, Eurostat's."""
    is_equal = True
    for unit in range(len(values)):
        is_equal &= weights[unit] == weights[0]
    if is_equal:
        position = level * (len(values) - 1)
        below, above = values[math.floor(position)], values[math.ceil(position)]
        return float(below + position % 1 * (above - below))
    return _reaching(values, weights, level * size)


@compiled
def _reaching(values: Floats, weights: Floats, target: float) -> float:
    """The value at which the weights reach `target`; halfway to the next if they just meet it."""
    reached = 0.0
    for unit in range(len(values) - 1):
        reached += weights[unit]
        if reached > target * (1 + TIE):
            return float(values[unit])
        if reached >= target * (1 - TIE):
            return float(values[unit] + values[unit + 1]) / 2
    return float(values[-1])


@compiled
def _quintile_share(values: Floats, weights: Floats, size: float) -> float:
    """The mean of the top fifth, or else the top value, over the mean of the bottom fifth."""
    low, high = _reaching(values, weights, 0.2 * size), _reaching(values, weights, 0.8 * size)
    bottom = bottom_size = top = top_size = 0.0
    for unit in range(len(values)):
        if values[unit] <= low:
            bottom, bottom_size = bottom + weights[unit] * values[unit], bottom_size + weights[unit]
        if values[unit] > high:
            top, top_size = top + weights[unit] * values[unit], top_size + weights[unit]
    return (top / top_size if top_size else high) / (bottom / bottom_size)


@compiled_and_cached
def _measure(
    all_values: Floats,
    all_weights: Floats,
    starts: Indices,
    line: float,
    kinds: Indices,
    levels: Floats,
    results: Floats,
) -> None:
    for row in range(len(results)):
        values = all_values[starts[row] : starts[row + 1]]
        weights = all_weights[starts[row] : starts[row + 1]]
        size = total = poor = shortfall = ranked = 0.0
        for unit in range(len(values)):
            value, weight = values[unit], weights[unit]
            ranked += weight * value * (2 * size + weight)
            size += weight
            total += weight * value
            poor += weight * (value < line)
            shortfall += weight * max(line - value, 0.0)
        for column in range(len(kinds)):
            kind, result = kinds[column], np.nan
            if kind == MEAN:
                result = total / size
            elif kind == HEAD_COUNT:
                result = poor / size
            elif kind == POVERTY_GAP:
                result = shortfall / line / size
            elif kind == GINI:
                result = ranked / (size * total) - 1
            elif kind == QUANTILE:
                result = _quantile(values, weights, size, levels[column])
            elif kind == QUINTILE_SHARE:
                result = _quintile_share(values, weights, size)
            results[row, column] = result
