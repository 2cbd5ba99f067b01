"""Several measurements of each area's size, and their calibration to one level."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..inputs import Flags, Floats
from .error_layout import Layout

# A source is calibrated on the areas where it is within this factor of its usual ratio.
CALIBRATION_RANGE = 2.0


class Measurements(NamedTuple):
    """One group's areas, with NaN where a source has no figure.

    `total` is about what the sizes add up to, and a source far from that level is trusted less.
    None keeps the level of the first source, and lets each of the others have its own unit.
    `floors` names the sources that count only part of the truth. The survey only tells which
    sources to trust; it is no part of the blend.

    `official` is at last year's level, though a figure may be `official_age` years older. One that
    `is_estimate` was itself made from last year's sources, and so shares their errors.
    """

    current: Mapping[str, Floats]
    previous: Mapping[str, Floats]
    official: Floats
    total: float | None = None
    kind: str = ""
    floors: Collection[str] = ()
    survey: Floats | None = None
    survey_cv2: Floats | None = None
    official_se: Floats | float = np.nan
    official_age: Floats | float = 0.0
    is_estimate: Flags | bool = False
    # True where `total` is known apart from these sources and the survey.
    is_total_given: bool = False

    def without_estimates(self) -> "Measurements":
        official = np.where(self.is_estimate, np.nan, self.official)
        return self._replace(official=official, is_estimate=False)


def rough_size(group: Measurements) -> Floats:
    """The median of the calibrated sources."""
    return middle_size(calibrate(group, layout_of([group]))[0], group)


def middle_size(columns: Floats, group: Measurements) -> Floats:
    """The median of calibrated columns. An older official figure counts only where it is alone."""
    is_outdated = np.greater(group.official_age, 0) & ~np.isnan(columns[:, :-1]).all(axis=1)
    official = np.where(is_outdated, np.nan, columns[:, -1])
    return _row_medians(np.column_stack([columns[:, :-1], official]))


def layout_of(groups: Sequence[Measurements]) -> Layout:
    names = {
        name: None
        for group in groups
        for name, figures in (*group.current.items(), *group.previous.items())
        if (figures > 0).any()
    }
    return _layout_of_sources(tuple(names))


@lru_cache
def _layout_of_sources(names: tuple[str, ...]) -> Layout:
    return Layout(names)


def calibrate(group: Measurements, layout: Layout) -> tuple[Floats, Floats]:
    """Areas × columns, each scaled to agree with the others where they overlap; and the factors."""
    absent = np.full(len(group.official), np.nan)
    columns = np.column_stack([
        *(group.current.get(name, absent) for name in layout.sources),
        *(group.previous.get(name, absent) for name in layout.sources),
        group.official,
    ])  # fmt: skip
    columns = np.where(columns > 0, columns, np.nan)
    counts = (~np.isnan(columns)).sum(axis=0)
    factors = np.full(counts.size, np.nan)
    if not counts.any():
        return columns, factors
    consensus = columns[:, counts.argmax()]
    for _ in range(2):
        factors = np.array(
            [calibration_factor(column, consensus, CALIBRATION_RANGE) for column in columns.T]
        )
        consensus = middle_size(columns * factors, group)
    factors *= group.total / np.nansum(consensus) if group.total else 1 / factors[counts > 0][0]
    return columns * factors, np.where(counts > 0, factors, np.nan)


def _row_medians(columns: Floats) -> Floats:
    ordered, counts = np.sort(columns, axis=1), (~np.isnan(columns)).sum(axis=1)
    rows = np.arange(len(columns))
    middle: Floats = (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2
    return middle


def calibration_factor(column: Floats, reference: Floats, within: float) -> float:
    both = ~np.isnan(column + reference)
    if not both.any():
        return 1.0
    column, reference = column[both], reference[both]
    ratio = reference / column
    order = np.argsort(ratio)
    weight_below = np.cumsum(np.sqrt(reference[order]))
    usual = ratio[order[np.searchsorted(weight_below, weight_below[-1] / 2)]]
    is_usual = np.abs(np.log(ratio / usual)) < np.log(within)
    return float(reference[is_usual].sum() / column[is_usual].sum())
