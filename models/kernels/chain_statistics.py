"""The compiled inner loops of `models/diagnostics.py`."""

import math

import numpy as np

from ..inputs import Floats, Indices
from .compiling import compiled, compiled_and_cached, compiled_sum
from .ordering import sort_with_places

ROUNDING_ERROR = 1e-10


@compiled
def _r_hat_of_ranks(ordered: Floats, chain: Indices, chains: int, by_half_rank: Floats) -> float:
    """The split R-hat of sorted values' normal scores. Ties share their mean rank."""
    count, length = len(ordered), len(ordered) // chains
    sums, squares, first = np.zeros(chains), 0.0, 0
    for last in range(count):
        if last + 1 < count and ordered[last + 1] == ordered[last]:
            continue
        score = by_half_rank[first + last]
        while first <= last:
            sums[chain[first]] += score
            squares, first = squares + score * score, first + 1
    means = sums / length
    spread = squares / count - (means**2).mean()
    # Chains that never move have no variance, whatever rounding leaves.
    spread = spread if spread > ROUNDING_ERROR * squares / count else 0.0
    between = means.var() * chains / (chains - 1)
    return math.sqrt((spread + between) / (spread * length / (length - 1)))


@compiled_and_cached
def rank_r_hats(values: Floats, chains: int, by_half_rank: Floats) -> Floats:
    """Each row's larger R-hat: of its ranks, and of the ranks of its distances from the median.

    A row holds `chains` chains end to end. `by_half_rank` holds the normal scores of
    the ranks 1, 1.5, 2 and so on.
    """
    count = values.shape[1]
    chain_at = np.arange(count) // (count // chains)
    r_hats, (ordered, distance) = np.empty(len(values)), np.empty((2, count))
    chain, chain_by_distance = np.empty((2, count), np.intp)
    for row in range(len(values)):
        sort_with_places(values[row], ordered, chain)
        for place in range(count):
            chain[place] = chain_at[chain[place]]
        below, above = count // 2 - 1, count // 2
        median = (ordered[below] + ordered[above]) / 2
        # The distances grow both ways from the middle, so one merge sorts them.
        for place in range(count):
            down = median - ordered[below] if below >= 0 else math.inf
            up = ordered[above] - median if above < count else math.inf
            goes_down = down <= up
            distance[place] = down if goes_down else up
            chain_by_distance[place] = chain[below if goes_down else above]
            below, above = below - goes_down, above + 1 - goes_down
        location = _r_hat_of_ranks(ordered, chain, chains, by_half_rank)
        spread = _r_hat_of_ranks(distance, chain_by_distance, chains, by_half_rank)
        # The second is NaN where all draws lie equally far from the median.
        r_hats[row] = spread if spread > location else location
    return r_hats


@compiled_sum
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for place in range(len(one)):
        total += one[place] * other[place]
    return total


@compiled_and_cached
def mean_variances(windows: Floats) -> Floats:
    """The variance of each row's mean, from the Yule-Walker autoregression that AIC chooses."""
    length = windows.shape[1]
    most = min(length - 2, int(10 * math.log10(length)))
    variances, (covariance, weights, before) = np.empty(len(windows)), np.empty((3, most + 1))
    for row in range(len(windows)):
        centred = windows[row] - windows[row].mean()
        for lag in range(most + 1):
            covariance[lag] = _dot(centred[lag:], centred[: length - lag]) / length
        noise = covariance[0]
        lowest_aic, spectrum = length * np.log(noise), noise * length / (length - 1)
        for order in range(1, most + 1):
            predicted = 0.0
            for lag in range(1, order):
                before[lag] = weights[lag]
                predicted += weights[lag] * covariance[order - lag]
            weights[order] = total = (covariance[order] - predicted) / noise
            for lag in range(1, order):
                weights[lag] -= weights[order] * before[order - lag]
                total += weights[lag]
            noise *= 1 - weights[order] ** 2
            aic = length * np.log(noise) + 2 * order
            if aic < lowest_aic:
                lowest_aic, spectrum = aic, noise * length / (length - order - 1) / (1 - total) ** 2
        variances[row] = spectrum / length
    return variances
