"""What a state's earlier official figures say of each county: its level, and how much it moves.

All is on logs. Older years are first carried forward by the state's own changes since.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats

# Each year counts this much of the year after it: in a county's usual level, and in its variance,
# which changes more slowly.
LEVEL_DECAY, VARIANCE_DECAY = 0.7, 0.85
# An older figure counts as at most this factor from the latest, so that a slip does little harm.
LARGEST_FACTOR = 3.0
# A county's variance is drawn towards its district's as if by this many years, and a district's
# and a state's towards the next level's by this many.
COUNTY_PRIOR_YEARS, AREA_PRIOR_YEARS = 2.0, 5.0
# Figures that never move are still taken to vary by 1%.
SMALLEST_VARIANCE = 1e-4


class History(NamedTuple):
    """A value per county, which is zero for one with no figure."""

    is_known: Flags
    latest: Floats
    # The years by which the latest figure is older than the first column.
    age: Floats
    # The older figures' weighted mean less the latest, and the sum of their weights.
    older_gap: Floats
    older_weight: Floats
    # The weighted squares about the county's own mean, and their degrees of freedom.
    squares: Floats
    freedom: Floats


def read_history(logs: Floats) -> History:
    """`logs` is counties × years, the latest first, and NaN where there is no figure."""
    carried = _carried_forward(logs)
    is_given, years = ~np.isnan(carried), np.arange(logs.shape[1])
    age = is_given.argmax(axis=1)
    latest = np.nan_to_num(carried[np.arange(len(logs)), age])
    most = np.log(LARGEST_FACTOR)
    gaps = np.nan_to_num(carried - latest[:, None]).clip(-most, most)

    older = (is_given & (years > age[:, None])) * LEVEL_DECAY**years
    weights = is_given * VARIANCE_DECAY**years
    squares = (weights * (gaps - _mean(gaps, weights)[:, None]) ** 2).sum(axis=1)
    freedom = weights.sum(axis=1) - _mean(weights, weights)
    # The state's changes were taken from these same counties, which leaves a lone one no variance.
    freedom = freedom.clip(0) * (1 - 1 / max((is_given.sum(axis=1) > 1).sum(), 1))
    return History(
        np.asarray(is_given.any(axis=1)),
        latest,
        age * 1.0,
        _mean(gaps, older),
        older.sum(axis=1),
        squares,
        freedom,
    )


def pooled_variance(histories: list[History]) -> float:
    """The variance of a county's figures about its own level, over all states."""
    freedom = sum(history.freedom.sum() for history in histories)
    squares = sum(history.squares.sum() for history in histories)
    return max(float(squares / freedom) if freedom > 0 else 0.0, SMALLEST_VARIANCE)


def state_variance(history: History, pooled: float) -> float:
    return float(_drawn_to(pooled, history.squares.sum(), history.freedom.sum(), AREA_PRIOR_YEARS))


def county_variances(history: History, district: Any, of_state: float) -> Floats:
    index = pd.factorize(district)[0]
    squares, freedom = (
        np.bincount(index, values)[index].astype(float)
        for values in (history.squares, history.freedom)
    )
    of_district = _drawn_to(of_state, squares, freedom, AREA_PRIOR_YEARS)
    return _drawn_to(of_district, history.squares, history.freedom, COUNTY_PRIOR_YEARS)


def _drawn_to(prior: float | Floats, squares: Floats, freedom: Floats, years: float) -> Floats:
    return (squares + years * prior) / (freedom + years)


def _carried_forward(logs: Floats) -> Floats:
    """Each year, moved by its median gap to the same counties' next figures."""
    carried, following, shift = logs.copy(), np.full(len(logs), np.nan), 0.0
    for year in carried.T:
        gaps = following - year
        if not np.isnan(gaps).all():
            shift = float(np.nanmedian(gaps))
        year += shift
        following = np.where(np.isnan(year), following, year)
    return carried


def _mean(values: Floats, weights: Floats) -> Floats:
    total = weights.sum(axis=1)
    return np.asarray((weights * values).sum(axis=1) / np.where(total > 0, total, 1))
