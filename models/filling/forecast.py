"""A joint forecast of some areas' figures, and draws from it that meet a total."""

from typing import NamedTuple

import numpy as np

from ..benchmarking import ratio_benchmark
from ..inputs import Flags, Floats, Indices

# What the areas share is kept as this many common factors.
FACTORS = 2
# Given a total, there is this chance that all scales are too small, by a factor up to the second.
WIDE_CHANCE, WIDEST = 0.05, 30.0
# Far tails of the root are cut, since a square of t has no variance.
MAX_TAIL_SCALE = 12.0
# A draw that is cut at a bound beside its centre lies one scale over this inside it, on average.
CUT_SOFTNESS = 2.0


class Forecast(NamedTuple):
    """Each figure's square root is centre + t-scale × (own × noise + loadings × factors)."""

    centre: Floats
    own: Floats
    loadings: Floats
    tail: float

    @classmethod
    def of(cls, centre: Floats, matrix: Floats, tail: float) -> "Forecast":
        """Keep each area's scale exactly, and the leading factors of what they share."""
        if not len(centre):
            return cls(centre, centre, np.zeros((0, FACTORS)), tail)
        scale = np.sqrt(np.diag(matrix))
        correlation = matrix / scale / scale[:, None]
        np.fill_diagonal(correlation, 0)
        np.fill_diagonal(correlation, np.abs(correlation).max(axis=1))
        values, vectors = np.linalg.eigh(correlation)
        loadings = np.zeros((len(centre), FACTORS))
        leading = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :FACTORS]
        loadings[:, : leading.shape[1]] = leading * np.where(leading.sum(axis=0) < 0, -1, 1)
        shared = (loadings**2).sum(axis=1)
        loadings *= np.sqrt(np.minimum(1, 0.99 / np.maximum(shared, 1e-12)))[:, None]
        own = np.sqrt(1 - (loadings**2).sum(axis=1))
        return cls(centre, own * scale, loadings * scale[:, None], tail)

    @classmethod
    def from_columns(cls, columns: Floats, tail: float) -> "Forecast":
        return cls(columns[0], columns[1], columns[2:].T, tail)

    def to_columns(self) -> Floats:
        return np.vstack([self.centre, self.own, self.loadings.T])

    @classmethod
    def placed(cls, count: int, areas: Indices, forecast: "Forecast") -> "Forecast":
        """The forecast of these areas among `count`, with zeros for the others."""
        columns = np.zeros((2 + FACTORS, count))
        columns[:, areas] = forecast.to_columns()
        return cls.from_columns(columns, forecast.tail)

    def overlaid(self, where: Flags, other: "Forecast") -> "Forecast":
        return self.from_columns(np.where(where, other.to_columns(), self.to_columns()), self.tail)

    def as_wide_as(self, other: "Forecast") -> "Forecast":
        """With each area's scale raised to its centre's error if the other forecast is right."""
        error = np.hypot(other.scale, other.centre - self.centre)
        factor = np.maximum(error / np.where(self.scale > 0, self.scale, np.inf), 1)
        return self._replace(own=self.own * factor, loadings=self.loadings * factor[:, None])

    def take(self, areas: np.ndarray) -> "Forecast":
        return Forecast(self.centre[areas], self.own[areas], self.loadings[areas], self.tail)

    @property
    def scale(self) -> Floats:
        scale: Floats = np.sqrt(self.own**2 + (self.loadings**2).sum(axis=1))
        return scale

    @property
    def expected(self) -> Floats:
        """About the mean of each figure."""
        spread: Floats = self.scale**2 * np.where(self.centre > 0, 1, 0.5)
        mean: Floats = np.maximum(self.centre, 0) ** 2 + spread
        return mean


def draw(
    forecast: Forecast,
    count: int,
    rng: np.random.Generator,
    *,
    lower: Floats,
    upper: Floats,
    total: Floats | None = None,
    weights: Floats | None = None,
) -> Floats:
    """Draws × areas within the bounds, given that their weighted sum is each draw's total.

    Conditioning gives a gap to the areas that are least sure, where a ratio would move all alike.
    With heavy tails, a large gap goes to a few of them and not to all. `lower`, `upper` and
    `weights` may vary by draw.
    """
    shape = count, len(forecast.centre)
    tails = np.sqrt(forecast.tail / rng.chisquare(forecast.tail, shape))
    tails = np.minimum(tails, MAX_TAIL_SCALE)
    weights = np.ones(shape[1]) if weights is None else weights
    if total is not None:
        tails = _tails_given_total(forecast, tails, total, np.atleast_2d(weights).mean(axis=0), rng)
    factors = rng.standard_normal((count, forecast.loadings.shape[1]))
    errors = forecast.own * rng.standard_normal(shape) + factors @ forecast.loadings.T
    roots = forecast.centre + tails * errors
    low, high = _inside_bounds(forecast, np.sqrt(lower), np.sqrt(upper), shape, rng)
    if total is None:
        return np.clip(np.clip(roots, low, high) ** 2, lower, upper)

    # Each root's covariance with the total, which is linear in the roots near their centres.
    slopes = tails * (weights * np.sqrt(forecast.expected))
    direction = slopes * forecast.own**2
    direction += np.maximum(slopes @ forecast.loadings @ forecast.loadings.T, 0)
    direction *= tails
    roots = _move_to_total(roots, direction, total, weights, low, high)
    return ratio_benchmark(roots**2, total, weights=weights, lower=lower, upper=upper)


def _inside_bounds(
    forecast: Forecast, low: Floats, high: Floats, shape: tuple[int, int], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each draw's own limits, a little inside the bounds, so that no area sits on one for certain.

    A normal cut at a bound far from its centre lies an exponential step from it, whose mean is
    the variance over that distance. Zero is no such bound: an area may well have none.
    """
    scale = np.maximum(forecast.scale, np.finfo(float).tiny)
    steps = rng.standard_exponential(shape) * scale
    gap = (high - low) / 2
    up = steps * scale / (CUT_SOFTNESS * scale + np.abs(low - forecast.centre))
    down = steps * scale / (CUT_SOFTNESS * scale + np.abs(high - forecast.centre))
    return low + np.minimum(up, gap) * (low > 0), high - np.minimum(down, gap)


def _tails_given_total(
    forecast: Forecast, tails: Floats, total: Floats, weights: Floats, rng: np.random.Generator
) -> Floats:
    """Resample the draws' t-scales by how likely each set makes the total."""
    count = len(tails)
    widening = WIDEST ** np.maximum(1 - rng.random(count) / WIDE_CHANCE, 0)
    slopes = 2 * weights * np.sqrt(forecast.expected)
    variance = tails**2 @ (slopes * forecast.own) ** 2
    variance += ((tails @ (slopes[:, None] * forecast.loadings)) ** 2).sum(axis=1)
    variance = np.maximum(variance * widening**2, 1e-300)
    if not slopes.any():
        return tails
    gap = total.mean() - weights @ forecast.expected
    logs = -(np.log(variance) + gap**2 / variance) / 2
    chances = np.exp(logs - logs.max())
    chosen = rng.choice(count, count, p=chances / chances.sum())
    resampled: Floats = tails[chosen] * widening[chosen, None]
    return resampled


def _move_to_total(
    roots: Floats, direction: Floats, total: Floats, weights: Floats, low: Floats, high: Floats
) -> Floats:
    """The roots, moved along the direction and clipped, whose squares nearly meet the total."""
    from ..kernels.squares_to_total import move_to_totals

    # One layout for every call, so that the kernel is compiled once.
    roots, direction, weights, low, high = (
        np.require(np.broadcast_to(part, roots.shape), float, ("C", "W"))
        for part in (roots, direction, weights, low, high)
    )
    return move_to_totals(roots, direction, np.array(total, float), weights, low, high)
