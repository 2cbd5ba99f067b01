"""A total or a ratio for each area, and how it moves when the weights change."""

from dataclasses import dataclass

import numpy as np

from ..inputs import Flags, Floats, Indices
from .sample_design import sum_by

# A sum this small beside the sum of its terms' sizes is rounding error.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Statistic:
    """Changing the weights by d moves an estimate by sum(d score) / (1 + sum(d share)), exactly.

    The numerator alone is the Taylor linearisation. A total's shares are zero.
    """

    area: Indices  # records
    weight: Floats  # records
    score: Floats  # records
    share: Floats  # records
    estimate: Floats  # areas
    rounding_error: Floats  # areas
    is_given: Flags  # records


def totals(value: Floats, weight: Floats, area: Indices, is_given: Flags) -> Statistic:
    estimate, size = sum_by(area, weight * value), sum_by(area, np.abs(weight * value))
    return Statistic(area, weight, value, np.zeros_like(value), estimate, ROUNDING * size, is_given)


def ratios(
    numerator: Floats, denominator: Floats, weight: Floats, area: Indices, is_given: Flags
) -> Statistic:
    above, below = (totals(part, weight, area, is_given) for part in (numerator, denominator))
    divisor = np.where(np.abs(below.estimate) > below.rounding_error, below.estimate, np.nan)
    estimate = above.estimate / divisor
    score = (numerator - estimate[area] * denominator) / divisor[area]
    share = denominator / divisor[area]
    return Statistic(
        area, weight, score, share, estimate, above.rounding_error / np.abs(divisor), is_given
    )


def reweighted_totals(value: Floats, is_given: Flags, weight: Floats, area: Indices) -> Statistic:
    """The respondents' mean times the weight of all the area's records, linearised."""
    mean, size = ratios(value, is_given.astype(float), weight, area, is_given), sum_by(area, weight)
    return totals(size[area] * mean.score + mean.estimate[area], weight, area, is_given)


def deviation(score_change: Floats, share_change: Floats) -> Floats:
    """A replicate's estimate less the full sample's; NaN if its denominator is gone."""
    remaining = 1 + share_change
    return score_change / np.where(np.abs(remaining) > ROUNDING, remaining, np.nan)
