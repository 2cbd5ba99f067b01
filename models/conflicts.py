"""Find indications that the other sources cannot explain, and leave room for both to be right.

Everything is judged on cube roots, where a survey's skewed (gamma) error is close to normal.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .inputs import Flags, Floats, Indices
from .robust.model import DEGREES_OF_FREEDOM

# A gap is a conflict if the model gives one as wide less than this chance: 3.5 normal deviations.
CONFLICT_CHANCE = 5e-4
# The logs of the precisions over which the sources' Student t error is summed.
LOG_PRECISIONS = np.arange(-12, 2.5, 0.5)
# Each side of a conflict gets this share of the draws, which takes a 95% interval well into it.
SIDE_SHARE = 0.08
# A side is put at no more than this many times the estimate, or one mean area above it, so that a
# slip of a decimal point cannot move the other areas.
FARTHEST_FACTOR = 3.0
# A known total decides a conflict when it is this many times likelier on one side.
DECIDING_ODDS = 10.0
# A group is judged from at least this many sampled areas, and among at least this many such groups.
FEWEST_IN_GROUP, FEWEST_GROUPS = 3, 3
# In its group's sum, an indication counts as no more than this many deviations from the median.
MOST_DEVIATIONS_IN_GROUP = 2.5
# The CV of what a survey gets wrong in a whole group, such as its coverage there.
GROUP_SURVEY_CV = 0.05


class Sides(NamedTuple):
    """What the survey says of each area (NaN if nothing), and what the other sources say."""

    indication: Floats
    cv2: Floats
    expected: Floats
    sd: Floats

    def times(self, factor: float) -> "Sides":
        return Sides(factor * self.indication, self.cv2, factor * self.expected, factor * self.sd)

    def are_compared(self) -> Flags:
        return (self.indication > 0) & (self.expected > 0)


def in_conflict(sides: Sides) -> Flags:
    """Where the gap between the sides is too wide for their errors."""
    is_compared = sides.are_compared()
    indication, cv2, expected, sd = (part[is_compared] for part in sides)
    gap = np.cbrt(indication / expected) - (1 - cv2 / 9)
    df, precisions = DEGREES_OF_FREEDOM, np.exp(LOG_PRECISIONS)
    weights = np.exp(df / 2 * (LOG_PRECISIONS - precisions))
    variances = (cv2[:, None] + np.outer((sd / expected) ** 2, (df - 2) / df / precisions)) / 9
    chance = 2 * ndtr(-np.abs(gap)[:, None] / np.sqrt(variances)) @ weights / weights.sum()
    is_conflict = np.zeros(is_compared.size, bool)
    is_conflict[is_compared] = chance < CONFLICT_CHANCE
    return is_conflict


def groups_in_conflict(sides: Sides, groups: Indices, group_share: float) -> Flags:
    """The areas of each group whose indications, together, are off the level of the other groups'.

    `group_share` is the share of the sources' error variance that a group's areas have in common.
    """
    judged, rows = [], []
    for group in np.unique(groups):
        members = sides.are_compared() & (groups == group)
        if members.sum() >= FEWEST_IN_GROUP:
            judged.append(group)
            rows.append(_pooled(Sides._make(part[members] for part in sides), group_share))
    if len(judged) < FEWEST_GROUPS:
        return np.zeros(groups.size, bool)
    ratio, cv2, relative_sd = np.array(rows).T
    # The median of n figures has about 1.6 times the variance of their mean.
    level_cv2 = np.pi / 2 * np.mean(cv2 + relative_sd**2) / len(judged)
    pooled = Sides(ratio / np.median(ratio), cv2 + level_cv2, np.ones(len(judged)), relative_sd)
    return np.isin(groups, np.array(judged)[in_conflict(pooled)])


def _pooled(sides: Sides, group_share: float) -> tuple[float, float, float]:
    """A group's ratio of survey to sources, its squared CV, and the sources' relative sd."""
    relative_sd, ratios = sides.sd / sides.expected, sides.indication / sides.expected
    variances = sides.cv2 + relative_sd**2
    weights = 1 / variances / (1 / variances).sum()
    reach = np.exp(MOST_DEVIATIONS_IN_GROUP * np.sqrt(variances))
    held = np.clip(ratios, np.median(ratios) / reach, np.median(ratios) * reach)
    parts = weights * relative_sd
    sd = np.sqrt(group_share * parts.sum() ** 2 + (1 - group_share) * parts @ parts)
    return weights @ held, weights**2 @ sides.cv2 + GROUP_SURVEY_CV**2, sd


def on_side_of_total(
    draws: Floats,
    sides: Sides,
    areas: Flags,
    misses: Floats,
    weights: Floats,
    rng: np.random.Generator,
) -> Floats:
    """The draws, with each of `areas` moved to its side that explains a known total far better.

    `misses` is how far each draw's weighted sum is above that total.
    """
    draws = draws.copy()
    widest_first = np.argsort(-weights * np.abs(sides.indication - sides.expected))
    for area in widest_first[areas[widest_first]]:
        own = Sides._make(part[[area]] for part in sides)
        options = [side[:, 0] for side in _side_draws(own, len(draws), rng)]
        gaps = [misses + weights[area] * (option - draws[:, area]) for option in options]
        losses = np.array([gap.mean() ** 2 / gap.var() + np.log(gap.var()) for gap in gaps]) / 2
        if np.ptp(losses) > np.log(DECIDING_ODDS):
            draws[:, area], misses = options[losses.argmin()], gaps[losses.argmin()]
    return draws


def with_both_sides(draws: Floats, sides: Sides, areas: Flags, rng: np.random.Generator) -> Floats:
    """The draws, with a share of those of `areas` taken from each side alone."""
    count, mean = int(np.ceil(SIDE_SHARE * len(draws))), draws.mean(axis=0)
    farthest = np.maximum(FARTHEST_FACTOR * mean, mean + mean.mean())
    held = sides._replace(
        indication=np.minimum(sides.indication, farthest),
        expected=np.minimum(sides.expected, farthest),
        sd=sides.sd * np.minimum(farthest / np.where(areas, sides.expected, 1), 1),
    )
    areas = areas & held.are_compared()
    rows, widened = rng.permutation(len(draws)), draws.copy()
    both = _side_draws(Sides._make(part[areas] for part in held), count, rng)
    for chosen, side in zip((rows[:count], rows[-count:]), both, strict=True):
        widened[np.ix_(chosen, np.flatnonzero(areas))] = side
    return widened


def _side_draws(sides: Sides, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Log-normal draws × areas from the survey alone, and from the other sources alone."""
    by_survey, by_sources = (
        centre * np.exp(np.sqrt(np.log1p(cv2)) * rng.normal(size=(count, centre.size)))
        for centre, cv2 in [
            (sides.indication, sides.cv2),
            (sides.expected, (sides.sd / sides.expected) ** 2),
        ]
    )
    return by_survey, by_sources
