"""Whether neighbours are alike: Moran's I and Geary's C, with Cliff and Ord's variances."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..inputs import as_floats, refuse
from ..proximity import check_proximity

FEWEST_AREAS = 5


@dataclass(frozen=True)
class Autocorrelation:
    """A statistic, and its mean and variance if the values were shuffled among the areas.

    `p_value` is one-sided: small if neighbours are more alike than chance would make them.
    """

    statistic: float
    expectation: float
    variance: float
    p_value: float


def moran_test(values: ArrayLike, proximity: Any) -> Autocorrelation:
    """Moran's I, which rises with likeness. Areas whose value is NaN are left out."""
    given = _Moments(values, proximity)
    n, s0, s1, s2 = given.count, given.s0, given.s1, given.s2
    statistic = n / s0 * (given.scores @ (given.weights @ given.scores))
    plain = n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
    tails = given.kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * s0**2)
    variance = (plain - tails) / ((n - 1) * (n - 2) * (n - 3) * s0**2) - 1 / (n - 1) ** 2
    return _test(statistic, -1 / (n - 1), variance, direction=1)


def geary_test(values: ArrayLike, proximity: Any) -> Autocorrelation:
    """Geary's C, which falls with likeness. Areas whose value is NaN are left out."""
    given = _Moments(values, proximity)
    n, s0, s1, s2, kurtosis = given.count, given.s0, given.s1, given.s2, given.kurtosis
    pairs = given.weights.tocoo()
    squares = pairs.data @ (given.scores[pairs.row] - given.scores[pairs.col]) ** 2
    variance = (n - 1) * s1 * (n**2 - 3 * n + 3 - (n - 1) * kurtosis)
    variance -= (n - 1) * s2 * (n**2 + 3 * n - 6 - (n**2 - n + 2) * kurtosis) / 4
    variance += s0**2 * (n**2 - 3 - (n - 1) ** 2 * kurtosis)
    variance /= n * (n - 2) * (n - 3) * s0**2
    return _test((n - 1) * squares / (2 * s0), 1.0, variance, direction=-1)


class _Moments:
    """The centred values scaled to length one, and the sums of weights that the variances need."""

    def __init__(self, values: ArrayLike, proximity: Any) -> None:
        given = as_floats(values, "values")
        if given.ndim != 1:
            raise ModelError(f"values must hold one value per area, not shape {given.shape}")
        refuse(np.isinf(given), "values is infinite")
        labelled: Any = values
        labels = labelled.index if hasattr(values, "iloc") else None
        kept = np.flatnonzero(~np.isnan(given))
        weights = self.weights = check_proximity(proximity, len(given), labels)[0][kept][:, kept]
        if len(kept) < FEWEST_AREAS or not np.ptp(given[kept]) or not weights.nnz:
            raise ModelError(
                f"the test needs {FEWEST_AREAS} areas whose values vary, some of them neighbours"
            )
        centred = given[kept] - given[kept].mean()
        self.scores, self.count = centred / np.linalg.norm(centred), float(len(kept))
        self.kurtosis = self.count * (self.scores**4).sum()
        self.s0, self.s1 = weights.sum(), ((weights + weights.T) ** 2).sum() / 2
        self.s2 = ((weights.sum(axis=0) + weights.sum(axis=1)) ** 2).sum()


def _test(statistic: float, expectation: float, variance: float, direction: int) -> Autocorrelation:
    if not variance > np.finfo(float).eps:
        raise ModelError("the test needs areas that are not all each other's equal neighbours")
    p_value = NormalDist().cdf(direction * (expectation - statistic) / variance**0.5)
    return Autocorrelation(float(statistic), float(expectation), float(variance), p_value)
