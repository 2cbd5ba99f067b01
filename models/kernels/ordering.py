"""Compiled sorting and summaries, which are quick because draws are roughly bell-shaped."""

import math

import numpy as np

from ..inputs import Floats, Indices
from .compiling import compiled, compiled_and_cached, compiled_sum

# A bucket with more values than this is sorted in full.
MOST_IN_BUCKET = 24
# Standard scores are held within this, where their squares are safe.
FARTHEST_SCORE = 1e6
# A tail's quantile is first sought among the draws beyond this many deviations.
TAIL_DEVIATIONS = 1.3


@compiled_sum
def _mean_and_sd(values: Floats) -> tuple[float, float]:
    total = squares = 0.0
    for place in range(len(values)):
        total += values[place]
    mean = total / len(values)
    for place in range(len(values)):
        squares += (values[place] - mean) ** 2
    return mean, math.sqrt(squares / len(values))


@compiled
def sort_with_places(values: Floats, ordered: Floats, places: Indices) -> None:
    """Fill `ordered` with the finite `values` in order, and `places` with where each came from."""
    count, (mean, sd) = len(values), _mean_and_sd(values)
    if not (math.isfinite(mean) and 0 < sd < math.inf):
        mean, sd = 0.0, math.inf
    buckets, ends = np.empty(count, np.uint32), np.zeros(2 * count + 2, np.uint32)
    for place in range(count):
        # About the normal distribution function, so that all buckets are about as full.
        score = min(max((values[place] - mean) / sd, -FARTHEST_SCORE), FARTHEST_SCORE)
        buckets[place] = count * (1 + score / math.sqrt(1 + score * score))
    for place in range(count):
        ends[buckets[place] + 1] += 1
    fullest = total = 0
    for bucket in range(len(ends)):
        fullest, total = max(fullest, ends[bucket]), total + ends[bucket]
        ends[bucket] = total
    for place in range(count):
        to = ends[buckets[place]]
        ordered[to], places[to], ends[buckets[place]] = values[place], place, to + 1
    start = 0
    for end in ends[: len(ends) * (fullest > MOST_IN_BUCKET)]:
        if end - start > MOST_IN_BUCKET:
            order = np.argsort(ordered[start:end], kind="mergesort")
            ordered[start:end], places[start:end] = (
                ordered[start:end][order],
                places[start:end][order],
            )
        start = end
    for last in range(1, count):
        if ordered[last - 1] > ordered[last]:
            value, place, to = ordered[last], places[last], last
            while to and ordered[to - 1] > value:
                ordered[to], places[to], to = ordered[to - 1], places[to - 1], to - 1
            ordered[to], places[to] = value, place


@compiled_and_cached
def summarise_columns(draws: Floats, low_rank: int, high_rank: int) -> Floats:
    """Four rows: each column's mean, standard deviation, and values at two ranks in its tails."""
    count, columns = draws.shape
    # Measured from one of the draws, equal draws have exactly their own mean.
    origin, shift, squares = draws[0], np.zeros(columns), np.zeros(columns)
    for row in range(count):
        for column in range(columns):
            shift[column] += draws[row, column] - origin[column]
    shift /= count
    for row in range(count):
        for column in range(columns):
            squares[column] += (draws[row, column] - origin[column] - shift[column]) ** 2
    summary, (below, above) = np.full((4, columns), np.nan), np.empty((2, count + 1))
    summary[0], summary[1] = origin + shift, np.sqrt(squares / (count - 1))
    for column in range(columns):
        mean, reach = summary[0, column], TAIL_DEVIATIONS * summary[1, column]
        if not reach > 0:
            summary[2:, column] = mean
            continue
        under = over = 0
        for row in range(count):
            below[under] = above[over] = value = draws[row, column]
            under, over = under + (value < mean - reach), over + (value > mean + reach)
        lowest = below[:under] if under > low_rank else draws[:, column].copy()
        highest = above[:over] if over >= count - high_rank else draws[:, column].copy()
        summary[2, column] = _at_rank(lowest, low_rank)
        summary[3, column] = _at_rank(highest, len(highest) - (count - high_rank))
    return summary


@compiled
def _at_rank(values: Floats, rank: int) -> float:
    """Hoare's selection, which reorders `values`."""
    first, last = 0, len(values) - 1
    while first < last:
        pivot, left, right = values[rank], first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        first, last = left if right < rank else first, right if rank < left else last
    return float(values[rank])
