"""Round figures so that they keep their bounds and still add to their groups and their total.

Each area has a window, the two multiples of its unit around its estimate, and so has each group.
Areas are settled one at a time, at the roundest figure that leaves the others a way to the total.
With one unit and no bounds this is the method of largest remainders. Where that leaves odd acres in
a published area, withheld areas are settled last, so that the odd acres go to them.

An area may have two figures, a whole and a part of it. Its options are then a region, so "leaves
the others a way" is decided exactly and no step is ever undone.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

from ..season.errors import SmallacreError
from .regions import (
    NOTHING,
    UNLIMITED,
    Exact,
    Region,
    fix_value,
    intersect,
    is_empty,
    leftover,
    plus,
    region_of,
    without,
)

Window = tuple[int, int]


class RoundingError(SmallacreError):
    """No rounded figures keep both the bounds and the total."""


@dataclass(frozen=True)
class UnroundedValues:
    """One measure's estimates, each with its own unit, and the total they must keep, if any."""

    estimates: Sequence[float]
    units: Sequence[int]
    total: float | None = None
    # The areas that stay at the whole number nearest their estimate; none if empty.
    fixed: Sequence[bool] = ()
    # The share of its estimate by which a withheld area may leave its window, to take odd acres.
    leeway: float = 0.1

    @cached_property
    def areas(self) -> list["_Area"]:
        fixed = self.fixed if len(self.fixed) else [False] * len(self.units)
        return [
            _Area(round(estimate), 1, True) if is_fixed else _Area(estimate, unit, False)
            for estimate, unit, is_fixed in zip(self.estimates, self.units, fixed, strict=True)
        ]


class _Area(NamedTuple):
    estimate: float
    unit: int
    is_fixed: bool


class _Problem(NamedTuple):
    measures: tuple[UnroundedValues, ...]
    # Each area's group, and each group's areas, by position.
    groups: list[int]
    members: list[list[int]]
    bounds: list[Region]
    ladder: list[int]
    is_withheld: Sequence[bool]


def apportion(
    whole: UnroundedValues,
    groups: Sequence[Hashable],
    ladder: Sequence[int],
    *,
    lower: Sequence[int] | None = None,
    part: UnroundedValues | None = None,
    gap: Sequence[int] | None = None,
    is_withheld: Sequence[bool] | None = None,
) -> tuple[list[float], list[float]]:
    """The rounded whole and part, with whole ≥ lower and whole − part ≥ gap.

    `ladder` lists the units from coarse to fine. A figure leaves its own unit for a finer one,
    then for 1, only to keep a bound or a total; only a fractional total brings in a fraction.
    """
    zeros = [0] * len(groups)
    numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    numbered = [numbers[group] for group in groups]
    problem = _Problem(
        (whole, part) if part else (whole,),
        numbered,
        [[i for i, own in enumerate(numbered) if own == group] for group in numbers.values()],
        [
            (least, UNLIMITED, 0, UNLIMITED, rest, UNLIMITED)
            for least, rest in zip(lower or zeros, gap or zeros, strict=True)
        ],
        [*ladder, 1],
        [False] * len(groups) if is_withheld is None else is_withheld,
    )
    best, fewest = [NOTHING], (UNLIMITED, 0)
    for areas in _attempts(problem):
        if (blemishes := _blemishes(problem, areas)) < fewest:
            best, fewest = areas, blemishes
        if fewest == (0, 0):
            break
    return [float(area[0]) for area in best], [float(area[2]) for area in best]


def _attempts(problem: _Problem) -> Iterator[list[Region]]:
    """Roundings that give up more and more in order to keep the published areas in their units."""
    # The first is blind to what is withheld, so that withholding one area seldom revises another.
    blind = problem._replace(is_withheld=[False] * len(problem.groups))
    yield _settle(blind, has_leeway=False, has_round_totals=True)
    has_withheld = any(problem.is_withheld)
    if has_withheld:
        yield _settle(problem, has_leeway=True, has_round_totals=True)
    if any(figures.total is None for figures in problem.measures):
        yield _settle(problem, has_leeway=has_withheld, has_round_totals=False)


def _blemishes(problem: _Problem, areas: Sequence[Region]) -> tuple[int, int]:
    """How many published figures left their unit, and how many totals are not the nearest."""
    finer = far = 0
    for axis, figures in enumerate(problem.measures):
        finer += _count_finer(problem, areas, axis)[0]
        if figures.total is None:
            far += sum(area[2 * axis] for area in areas) != _nearest_total(figures)
    return finer, far


def _count_finer(problem: _Problem, areas: Sequence[Region], axis: int) -> tuple[int, int]:
    """How many published areas, and how many in all, are not at a multiple of their own unit."""
    rows = zip(areas, problem.measures[axis].areas, problem.is_withheld, strict=True)
    finer = [not is_withheld for area, own, is_withheld in rows if area[2 * axis] % own.unit]
    return sum(finer), len(finer)


def _nearest_total(figures: UnroundedValues) -> int:
    return _nearest(sum(figures.estimates), max(area.unit for area in figures.areas))


class _OpenOptions:
    """What each area, each group and the total may still be."""

    def __init__(
        self, areas: Sequence[Region], groups: list[int], windows: list[Region], total: Region
    ) -> None:
        self.areas, self.groups, self.windows, self.total = list(areas), groups, windows, total
        self.sums = [NOTHING] * len(windows)
        for area, group in zip(areas, groups, strict=True):
            self.sums[group] = plus(self.sums[group], area)
        self.reaches = list(map(intersect, self.sums, windows))
        self.reach = reduce(plus, self.reaches)

    def is_feasible(self) -> bool:
        regions = [*self.areas, *self.reaches, intersect(self.reach, self.total)]
        return not any(map(is_empty, regions))

    def settle(self, index: int, axis: int, estimate: float, units: Sequence[int]) -> None:
        group, area = self.groups[index], self.areas[index]
        if area[2 * axis] == area[2 * axis + 1]:
            return
        other_groups = without(self.reach, self.reaches[group])
        other_areas = without(self.sums[group], area)
        left_for_group = intersect(self.windows[group], leftover(self.total, other_groups))
        options = intersect(area, leftover(left_for_group, other_areas))
        self.areas[index] = fix_value(area, axis, _roundest(options, axis, estimate, units))
        self.sums[group] = plus(other_areas, self.areas[index])
        self.reaches[group] = intersect(self.sums[group], self.windows[group])
        self.reach = plus(other_groups, self.reaches[group])


def _settle(problem: _Problem, *, has_leeway: bool, has_round_totals: bool) -> list[Region]:
    table = _feasible_options(problem, has_leeway)
    for axis in range(len(problem.measures)):
        table = _settle_measure(problem, table, axis, has_round_totals)
    return table.areas


def _feasible_options(problem: _Problem, has_leeway: bool) -> _OpenOptions:
    totals = [_total_range(figures.total) for figures in problem.measures]
    total = region_of(totals[0], totals[1] if totals[1:] else (0, 0))
    for margin in _margins(len(problem.groups)):
        whole, *part = (_windows(problem, one, margin, has_leeway) for one in problem.measures)
        regions = list(map(region_of, whole, part[0] if part else [(0, 0)] * len(whole)))
        areas = list(map(intersect, regions, problem.bounds))
        table = _OpenOptions(areas, problem.groups, regions[len(areas) :], total)
        if table.is_feasible():
            return table
    raise RoundingError(
        "The bounds, each raised to a whole number, cannot all hold within the totals. "
        "Give whole-number bounds that fit the totals."
    )


def _margins(areas: int) -> Iterator[int]:
    """Extra room for the windows: a bound raised to a whole number can take up to 1 from others."""
    yield 0
    yield from (2**power for power in range(areas.bit_length() + 2))


def _total_range(total: float | None) -> tuple[Exact, Exact]:
    if total is None:
        return 0, UNLIMITED
    exact = int(total) if total == int(total) else Fraction(total)
    return exact, exact


def _windows(
    problem: _Problem, figures: UnroundedValues, margin: int, has_leeway: bool
) -> list[Window]:
    """Each area's window, and then each group's."""
    areas, coarsest = figures.areas, max(figures.units)
    windows, room = [], []
    for (estimate, unit, is_fixed), is_withheld in zip(areas, problem.is_withheld, strict=True):
        leeway = min(coarsest, int(figures.leeway * estimate)) if has_leeway and is_withheld else 0
        room.append(0 if is_fixed or not estimate else margin + leeway)
        steps = estimate / unit
        windows.append((math.floor(steps) * unit, math.ceil(steps) * unit))
    for members in problem.members:
        windows.append(_window_of_sum([areas[i] for i in members]))
        room.append(max(room[i] for i in members))
    return [
        (low - more if low > more else 0, high + more)
        for (low, high), more in zip(windows, room, strict=True)
    ]


def _window_of_sum(areas: Sequence[_Area]) -> Window:
    """The two figures around the areas' sum that rounding each to its own unit can give."""
    unit = max(area.unit for area in areas)
    finer = sum(_nearest(area.estimate, area.unit) for area in areas if area.unit < unit)
    steps = (sum(area.estimate for area in areas) - finer) / unit
    return finer + math.floor(steps) * unit, finer + math.ceil(steps) * unit


def _settle_measure(
    problem: _Problem, table: _OpenOptions, axis: int, is_total_round: bool
) -> _OpenOptions:
    figures = problem.measures[axis]
    estimates, units, _ = zip(*figures.areas, strict=True)
    ladders = {own: [unit for unit in problem.ladder if unit <= own] for own in set(units)}
    options, estimate = intersect(table.total, table.reach), sum(estimates)
    if is_total_round:
        figure = _roundest(options, axis, estimate, ladders[max(units)])
    else:
        sums = sorted(_window_of_sum(figures.areas), key=lambda one: abs(one - estimate))
        allowed = [one for one in sums if options[2 * axis] <= one <= options[2 * axis + 1]]
        figure = allowed[0] if allowed else _roundest(options, axis, estimate, ladders[max(units)])
    total = fix_value(table.total, axis, figure)

    def urgency(index: int) -> tuple[bool, float]:
        # Areas hemmed in by a bound go first; those that are indifferent absorb the difference.
        area, unit = table.areas[index], units[index]
        is_free = area[2 * axis] % unit == 0 and area[2 * axis + 1] % unit == 0
        figure = _roundest(area, axis, estimates[index], ladders[unit])
        return is_free, abs(float(figure) - estimates[index])

    by_urgency = sorted(range(len(units)), key=urgency)
    attempts = []
    # Small areas first keeps them nearest; large first can let the small ones mend the total.
    for sign in (1, -1):
        attempt = _OpenOptions(table.areas, table.groups, table.windows, total)
        ranks = [(last, sign * unit) for last, unit in zip(problem.is_withheld, units, strict=True)]
        for index in sorted(by_urgency, key=ranks.__getitem__):
            attempt.settle(index, axis, estimates[index], ladders[units[index]])
        attempts.append((_count_finer(problem, attempt.areas, axis), attempt))
        if len(ladders) == 1 or attempts[0][0][0] == 0:
            break
    return min(attempts, key=lambda one: one[0])[1]


def _roundest(options: Region, axis: int, estimate: float, units: Sequence[int]) -> Exact:
    """The option nearest the estimate, in the coarsest unit that has one."""
    low, high = options[2 * axis], options[2 * axis + 1]
    for unit in units:
        first, last = -(-low // unit) * unit, high // unit * unit
        if first <= last:
            nearest = _nearest(estimate, unit)
            return first if nearest < first else last if nearest > last else nearest
    return low


def _nearest(estimate: float, unit: int) -> int:
    return math.floor(estimate / unit + 0.5) * unit
