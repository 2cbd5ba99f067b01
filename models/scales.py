"""The scales on which a model keeps proportions within 0 and 1, and positive amounts above 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .inputs import Flags, Floats

RIGHT_ANGLE = np.pi / 2
# Normal expectations are sums over these scores. Unlike Gauss-Hermite's few nodes, an even grid
# stays accurate where the arcsine's inverse flattens at 0 and 1.
SCORES = np.linspace(-10, 10, 401)
# On the logit scale a proportion of 0 or 1 gains this many successes and failures.
EMPIRICAL_LOGIT_COUNT = 0.5


@dataclass(frozen=True)
class Scale:
    """A figure's variance is `unit_variance` times its relative variance.

    For a proportion the relative variance is one over the effective sample size, and for a
    positive amount it is the squared coefficient of variation.
    """

    name: str
    # What the figures must be, and the range that they keep to.
    needs: str
    lower: float
    upper: float
    unit_variance: Callable[[Floats], Floats]
    # From figures and relative variances to figures and variances on this scale.
    forward: Callable[[Floats, Floats], tuple[Floats, Floats]]
    inverse: Callable[[Floats], Floats]
    # The range on this scale, where it has ends.
    ends: tuple[float, float] = (-np.inf, np.inf)

    @property
    def is_for_proportions(self) -> bool:
        return self.upper == 1

    def excludes(self, figures: Floats) -> Flags:
        is_below = figures < self.lower if self.is_for_proportions else figures <= self.lower
        return is_below | (figures > self.upper)

    def relative_variance(self, figures: Floats, variance: Floats) -> Floats:
        """NaN where the variance is unusable, or the figure is at an end of its range."""
        unit = self.unit_variance(figures)
        return np.where(variance > 0, variance, np.nan) / np.where(unit > 0, unit, np.nan)

    def held(self, centre: Floats) -> Floats:
        """A centre beyond an end would give a figure of exactly 0 or 1, with no error."""
        return np.clip(centre, *self.ends)

    def moments(self, centre: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of a figure that is normal on this scale."""
        if self is LOG:
            mean = np.exp(centre + variance / 2)
            return mean, mean**2 * np.expm1(variance)
        centre, spread = self.held(centre), np.sqrt(variance)
        middle, first, second = self.inverse(centre), np.zeros(len(centre)), np.zeros(len(centre))
        density = np.exp(-(SCORES**2) / 2)
        for score, weight in zip(SCORES, density / density.sum(), strict=True):
            gap = self.inverse(centre + score * spread) - middle
            first, second = first + weight * gap, second + weight * gap**2
        return middle + first, second - first**2


def _logit(share: Floats, relative: Floats) -> tuple[Floats, Floats]:
    added = EMPIRICAL_LOGIT_COUNT * relative * ((share == 0) | (share == 1))
    share = (share + added) / (1 + 2 * added)
    return np.log(share / (1 - share)), relative / (share * (1 - share))


def _bernoulli_variance(share: Floats) -> Floats:
    return share * (1 - share)


LINEAR = Scale("linear", "numbers", -np.inf, np.inf, np.ones_like, lambda x, v: (x, v), lambda x: x)
LOG = Scale("log", "above 0", 0, np.inf, np.square, lambda x, v: (np.log(x), v), np.exp)
LOGIT = Scale(
    "logit",
    "within 0 and 1",
    0,
    1,
    _bernoulli_variance,
    _logit,
    lambda x: np.exp(-np.logaddexp(0, -x)),
)
ARCSINE = Scale(
    "arcsine",
    "within 0 and 1",
    0,
    1,
    _bernoulli_variance,
    lambda share, relative: (np.arcsin(np.sqrt(share)), relative / 4),
    lambda angle: np.sin(np.clip(angle, 0, RIGHT_ANGLE)) ** 2,
    (0, RIGHT_ANGLE),
)
SCALES = {scale.name: scale for scale in (LINEAR, LOG, LOGIT, ARCSINE)}
