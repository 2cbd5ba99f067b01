"""Draws of a result that has only estimates and errors, whose sums have the right errors too."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...models.inputs import Floats, Indices

# Draws × areas stay under this many numbers, so that memory stays modest for any number of areas.
MOST_NUMBERS = 15_000_000
FEWEST_DRAWS = 200
# The sums' standard errors are met to this share, within so many rounds.
TOLERANCE = 1e-8
MOST_ROUNDS = 200
# The rounds end early once one lessens the misses by less than this share.
LEAST_GAIN = 0.002


class Sums(NamedTuple):
    """The groups and, last, the whole: what each area adds to them, and their variances."""

    group: Indices  # areas
    weight: Floats  # areas
    variance: Floats  # groups, then the whole


def draw_count(asked: int, areas: int) -> int:
    return min(asked, max(MOST_NUMBERS // areas, FEWEST_DRAWS))


def normal_scores(count: int, areas: int, rng: np.random.Generator) -> Floats:
    """Shuffled normal quantiles, so that each area's mean and variance come out exactly."""
    scores = ndtri((np.arange(count) + 0.5) / count)
    table = np.tile(scores / scores.std(ddof=1), (areas, 1))
    return rng.permuted(table, axis=1, out=table).T


def with_sum_variances(scores: Floats, se: Floats, sums: Sums) -> Floats:
    """The scores, correlated so that the weighted sums of se × score have the variances given.

    In turn the whole, the groups and the areas are stretched to their own spread. Where the
    variances cannot hold together, the areas keep theirs and the sums come as near as they can.
    """
    from scipy.sparse import csr_array

    size, groups = np.nan_to_num(se) * sums.weight, len(sums.variance) - 1
    members = csr_array((size, (sums.group, np.arange(len(size)))), (groups, len(size)))
    most, squares = np.bincount(sums.group, size, groups), np.bincount(sums.group, size**2, groups)
    wanted = np.minimum(np.sqrt(sums.variance[:-1]), most)
    of_whole = min(float(np.sqrt(sums.variance[-1])), wanted.sum())
    shares = wanted / (wanted.sum() or 1)
    by_area, worst, usual = scores.T, np.inf, np.sqrt(np.append(squares, squares.sum()))
    for _ in range(MOST_ROUNDS):
        found = np.asarray(members @ by_area)
        misses = np.append(_spread(found) - wanted, _spread(found.sum(axis=0)) - of_whole)
        miss = float(np.linalg.norm(misses / np.where(usual > 0, usual, 1)))
        if miss < TOLERANCE or miss > (1 - LEAST_GAIN) * worst:
            break
        moved, worst = _stretched(found, wanted), miss
        whole = moved.sum(axis=0)
        moved += np.outer(shares, _stretched(whole, of_whole) - whole)
        by_area += ((moved - found) / np.where(most > 0, most, 1)[:, None])[sums.group]
        spread = _spread(by_area)
        by_area /= np.where(spread > 0, spread, 1)[:, None]
    return by_area.T


def _spread(draws: Floats) -> Floats:
    """The standard deviation along the last axis, of draws whose mean is zero."""
    spread: Floats = np.sqrt(np.vecdot(draws, draws) / (draws.shape[-1] - 1))
    return spread


def _stretched(draws: Floats, spread: Floats | float) -> Floats:
    found = _spread(draws)
    stretched: Floats = draws * (spread / np.where(found > 0, found, 1))[..., None]
    return stretched
