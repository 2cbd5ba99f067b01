"""Fill in the sampling variances that a survey lacks, and flag and note where that was done.

| Way | Fills an area's variance with |
|---|---|
| `largest_of_nearest` | The largest variance among the nearest indications |
| `cv2_of_nearest` | The squared CV of the nearest indication |
| `cv2_over_reports` | A squared CV in inverse proportion to its reports |
| `VarianceFunction.smooth` | A regression's prediction; the given variances move towards it too |
| `smoothed_cv2_by_group` | The same, learnt on the spot from the number of reports |

`cv2` is the squared coefficient of variation (CV): the variance over the squared indication.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.inputs import Flags, Floats

VARIANCE_IMPUTED = "variance_imputed"

# How many of the nearest indications `largest_of_nearest` looks at.
NEAREST_COUNT = 3
# An area with no count of reports is taken to have this many.
REPORTS_IF_UNKNOWN = 20
# Skewed farm sizes and unequal weights make a variance about as noisy as half its reports would.
EFFECTIVE_SHARE = 0.5
# The log of a variance from n normal reports has a variance near 2 / (n - 1). This replaces the 2,
# since skewed farm sizes and unequal weights make it noisier.
LOG_VARIANCE_NOISE = 8.0
# Beyond this many deviations from the line an area is unlike the rest, and keeps its own figure.
UNLIKE_FROM = 4.0
# The log of a variance from few reports has a long low tail, since the reports may agree by chance.
# So a low one must lie further out, by this many times its noise.
LOW_TAIL = 8.0
# A variance function's starting values count as this many areas, or groups.
PRIOR_WEIGHT = 5.0


def lacks_variance(indication: Floats, spread: Floats) -> Flags:
    """Where the flag `VARIANCE_IMPUTED` belongs: an indication whose spread is missing or zero.

    `spread` may be the variance, the standard error or the squared CV.
    """
    return ~np.isnan(indication) & ~(spread > 0)


def imputation_notes(count: int) -> list[str]:
    """A fit's note on its imputed variances, if there are any."""
    return [f"variances imputed: {count}"] if count else []


def largest_of_nearest(indication: Floats, variance: Floats) -> Floats:
    """The variances, with each one lacking set to the largest of the nearest indications'."""
    is_usable, is_lacking = variance > 0, lacks_variance(indication, variance)
    filled = variance.copy()
    if not is_lacking.any():
        return filled
    donors = np.flatnonzero(is_usable & ~np.isnan(indication))
    donors = donors[indication[donors].argsort(kind="stable")]
    # The nearest lie next to an area's own place in that order.
    places = np.searchsorted(indication[donors], indication[is_lacking])
    width = min(2 * NEAREST_COUNT, len(donors))
    near = donors[
        np.clip(places - NEAREST_COUNT, 0, len(donors) - width)[:, None] + np.arange(width)
    ]
    distance = np.abs(indication[is_lacking, None] - indication[near])
    nearest = np.take_along_axis(near, distance.argsort(axis=1, kind="stable"), axis=1)
    filled[is_lacking] = variance[nearest[:, :NEAREST_COUNT]].max(axis=1)
    return filled


def cv2_of_nearest(indication: Floats, cv2: Floats) -> Floats:
    """The squared CVs, with each unusable one taken from the nearest indication."""
    return from_nearest_indication(cv2, indication, cv2 > 0)


def cv2_over_reports(cv2: Floats, reports: Floats) -> Floats:
    """The squared CVs, with each unusable one set to a single report's over the area's reports.

    An area with no count is taken to have one report, the commonest cause of a missing variance.
    """
    is_usable, reports = cv2 > 0, np.fmax(reports, 1)
    return np.where(is_usable, cv2, np.mean((cv2 * reports)[is_usable]) / reports)


def variance_from_cv2(indication: Floats, cv2: Floats) -> Floats:
    """The variances. An indication of zero has no CV, so it counts as the smallest positive one."""
    smallest = indication[indication > 0].min(initial=np.inf)
    variance: Floats = cv2 * np.maximum(indication, smallest if smallest < np.inf else 1) ** 2
    return variance


def from_nearest_indication(values: Floats, indication: Floats, is_donor: Flags) -> Floats:
    """Each donor's own value, and for any other area that of the donor nearest in indication."""
    distance = np.abs(np.nan_to_num(indication)[:, None] - indication[is_donor])
    return np.where(is_donor, values, values[is_donor][distance.argmin(axis=1)])


class ObservedVariances(NamedTuple):
    """One group's areas. `log_cv2` is NaN where unusable; `noise` is its sampling variance."""

    log_cv2: Floats
    noise: Floats
    predictor: Floats

    def usable(self) -> "ObservedVariances":
        return ObservedVariances(*(column[~np.isnan(self.log_cv2)] for column in self))


@dataclass(frozen=True)
class VarianceFunction:
    """A regression of log squared CV on a predictor, such as log size, with a level per group.

    A low indication comes with a low estimated variance, and so would get too much weight. Once
    smoothed, an area's own figure counts only as far as it stands out from the noise in it.
    """

    intercept: float
    slope: float
    # The variances of areas about their group's level, and of those levels about the line.
    within_groups: float = 0.5
    between_groups: float = 1.0

    def learn(self, groups: Sequence[ObservedVariances]) -> "VarianceFunction":
        """Estimate each field by moments, starting from this one's."""
        groups = [usable for group in groups if (usable := group.usable()).noise.size]
        if not groups:
            return self
        x = np.concatenate([group.predictor - group.predictor.mean() for group in groups])
        y = np.concatenate([group.log_cv2 - group.log_cv2.mean() for group in groups])
        noise = np.concatenate([group.noise for group in groups])
        slope = (x @ y + PRIOR_WEIGHT * self.slope) / (x @ x + PRIOR_WEIGHT)
        # Centring a group of n takes one nth of its variance, and all of a lone area's.
        kept = np.concatenate([np.full(g.noise.size, 1 - 1 / g.noise.size) for g in groups])
        weight = 1 / (noise + self.within_groups) ** 2
        freedom = x.size - len(groups)
        excess = weight @ ((y - slope * x) ** 2 - kept * noise) / (weight @ kept) if freedom else 0
        within = _towards(max(excess, 0), freedom, self.within_groups)
        levels = np.array([np.mean(group.log_cv2 - slope * group.predictor) for group in groups])
        chance = np.mean([(within + group.noise.mean()) / group.noise.size for group in groups])
        spread = max(levels.var(ddof=1) - chance, 0) if len(groups) > 1 else 0
        between = _towards(spread, len(groups) - 1, self.between_groups)
        return VarianceFunction(float(levels.mean()), float(slope), within, between)

    def smooth(self, group: ObservedVariances) -> Floats:
        """Each area's squared CV, also where its own is unusable."""
        line = self.intercept + self.slope * group.predictor
        total = self.within_groups + group.noise
        gap = group.log_cv2 - line
        is_usable = ~np.isnan(gap)
        # Against the median, since an area that is unlike the rest must not set their level. The
        # line itself gets a vote, which decides between two areas.
        middle = np.median(np.append(gap[is_usable], 0))
        doubt = total + np.pi / 2 * total[is_usable].sum() / max(is_usable.sum(), 1) ** 2
        reach = UNLIKE_FROM * np.sqrt(doubt)
        is_unlike = (gap > middle + reach) | (gap < middle - reach - LOW_TAIL * group.noise)
        weight = np.where(is_usable & ~is_unlike, 1 / total, 0)
        gap = np.nan_to_num(gap)
        shift = weight @ gap / (weight.sum() + 1 / self.between_groups)
        trust = np.where(is_unlike, 1, self.within_groups * weight)
        smoothed: Floats = np.exp(line + shift + trust * (gap - shift))
        return smoothed


def observed_by_reports(cv2: Floats, reports: Floats) -> ObservedVariances:
    """One group's squared CVs, ready to be smoothed on the log of their number of reports."""
    from scipy.special import digamma, polygamma

    counts = np.where(reports > 0, reports, REPORTS_IF_UNKNOWN)
    half_df = np.maximum(counts - 1, 1) / 2
    # The log of a variance from few reports is not only noisy, but too low.
    bias = digamma(half_df) - np.log(half_df)
    noise = polygamma(1, half_df) / EFFECTIVE_SHARE
    return ObservedVariances(np.log(cv2) - bias, noise, np.log(counts))


def smoothed_cv2_by_group(cv2: Floats, reports: Floats, groups: NDArray[Any]) -> Floats:
    """Squared CVs drawn towards, or imputed from, those in the group with as many reports.

    An area with no count of reports is drawn towards its group's level.
    """
    is_counted = reports > 0
    counts = np.where(is_counted, reports, REPORTS_IF_UNKNOWN)
    noise = LOG_VARIANCE_NOISE / np.maximum(counts - 1, 1)
    members = [groups == name for name in np.unique(groups)]

    def smooth(predictor: Floats, log_cv2: Floats, slope: float) -> Floats:
        observed = [ObservedVariances(log_cv2[one], noise[one], predictor[one]) for one in members]
        function = VarianceFunction(intercept=0, slope=slope).learn(observed)
        smoothed = np.empty(len(cv2))
        for one, group in zip(members, observed, strict=True):
            smoothed[one] = function.smooth(group)
        return smoothed

    by_group = smooth(np.zeros(len(cv2)), np.log(cv2), 0)
    if not (is_counted & ~np.isnan(cv2)).any():
        return by_group
    by_reports = smooth(np.log(counts), np.where(is_counted, np.log(cv2), np.nan), -1)
    return np.where(is_counted, by_reports, by_group)


def _towards(estimate: float, count: int, prior: float) -> float:
    return float((count * estimate + PRIOR_WEIGHT * prior) / (count + PRIOR_WEIGHT))
