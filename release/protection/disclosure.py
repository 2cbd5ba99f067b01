"""What one release shows of one fit, and of all the states of one commodity."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ...season.specs.spec import Levels, Measure
from ..complement_reasons import complement_reasons
from .leaf_figures import LeafFigures, leaf_figures

# What holds a leaf, where no remainder does: its own published figure, or no published figure.
PUBLISHED, HIDDEN = " published", " hidden"


class Figure(NamedTuple):
    """One row of a fit's results."""

    measure: str
    level: str
    area_id: str
    district_id: str | None
    name: str
    rounded: float
    withheld_reason: str | None
    is_released: bool
    reports: float | None = None
    size: float | None = None


@dataclass(frozen=True)
class Disclosure:
    """A fit's figures, released or not."""

    figures: tuple[Figure, ...]
    levels: Levels
    # The measures whose whole is a target, which is public whatever the release says.
    targets: frozenset[str] = frozenset()
    # The measures that are known to be no totals, though those of a single leaf add up too.
    means: frozenset[str] = frozenset()
    measure_specs: tuple[Measure, ...] = ()
    # The leaves that a board publishes, whose earlier figures are therefore no secret.
    exempt_leaves: frozenset[str] = frozenset()

    @cached_property
    def leaves(self) -> dict[str, Figure]:
        """One row of each leaf. A leaf's measures are withheld together."""
        return {row.area_id: row for row in self.figures if row.level == self.levels.leaf}

    @cached_property
    def _values(self) -> dict[str, dict[str, float]]:
        values: dict[str, dict[str, float]] = defaultdict(dict)
        for row in self.figures:
            if row.level == self.levels.leaf:
                values[row.measure][row.area_id] = row.rounded
        return dict(values)

    @cached_property
    def totals(self) -> dict[str, dict[str, float]]:
        """The leaves' figures, for each measure that adds up to the whole."""
        return {
            row.measure: own
            for row in self.figures
            if row.level == self.levels.whole
            and row.measure not in self.means
            and (own := self._values.get(row.measure))
            and math.isclose(math.fsum(own.values()), row.rounded, abs_tol=1e-6)
        }

    @cached_property
    def measures(self) -> dict[str, LeafFigures]:
        sizes: dict[str, dict[str, float]] = defaultdict(dict)
        for row in self.figures:
            if row.size is not None and row.measure not in self.totals:
                sizes[row.measure][row.area_id] = row.size
        return leaf_figures(self._values, sizes, self.totals, self.measure_specs)

    def is_failing(self, row: Figure) -> bool:
        """Whether it is withheld for its own sake, and not as a complement."""
        return row.withheld_reason not in self._reasons_of_others

    @cached_property
    def _reasons_of_others(self) -> set[str | None]:
        return {None, *complement_reasons(self.levels)}

    @cached_property
    def failing_leaves(self) -> set[str]:
        return {area for area, row in self.leaves.items() if self.is_failing(row)}

    @cached_property
    def released_groups(self) -> set[str]:
        return {row.area_id for row in self._released if row.level == self.levels.group}

    @cached_property
    def is_whole_released(self) -> bool:
        return any(row.level == self.levels.whole for row in self._released)

    @cached_property
    def holders_by_measure(self) -> dict[str, dict[str, str]]:
        """The smallest public figure that holds each leaf."""
        holders = {name: dict.fromkeys(self.leaves, HIDDEN) for name in self._values}
        # From the largest to the smallest; a remainder's level is none of the three.
        order = {self.levels.whole: 0, self.levels.group: 1, self.levels.leaf: 3}
        for row in sorted(
            filter(self.is_public, self.figures), key=lambda r: order.get(r.level, 2)
        ):
            label = PUBLISHED if row.level == self.levels.leaf else f"{row.level} {row.area_id}"
            holders.get(row.measure, {}).update(dict.fromkeys(self.members(row), label))
        return holders

    @cached_property
    def holders(self) -> dict[str, str]:
        """The same for all measures together: leaves share a label if they do in each."""
        holders = {}
        for area in self.leaves:
            own = [one[area] for one in self.holders_by_measure.values()]
            is_hidden = set(own) == {HIDDEN}
            holders[area] = PUBLISHED if PUBLISHED in own else HIDDEN if is_hidden else repr(own)
        return holders

    def is_public(self, row: Figure) -> bool:
        return row.is_released or (row.level == self.levels.whole and row.measure in self.targets)

    @property
    def _released(self) -> Iterable[Figure]:
        return (row for row in self.figures if row.is_released)

    @cached_property
    def _leaves_by_group(self) -> dict[str | None, list[str]]:
        groups = defaultdict(list)
        for area, row in self.leaves.items():
            groups[row.district_id].append(area)
        return groups

    @cached_property
    def _leaves_by_remainder(self) -> dict[str | None, list[str]]:
        """By its group. A group with no remainder of its own uses the whole's, which is None."""
        with_own = {row.district_id for row in self.figures if row.level not in self.levels}
        remainders = defaultdict(list)
        for area, row in self.leaves.items():
            if row.withheld_reason:
                remainders[row.district_id if row.district_id in with_own else None].append(area)
        return remainders

    def members(self, row: Figure) -> list[str]:
        """The leaves that a row adds up."""
        if row.level == self.levels.leaf:
            return [row.area_id]
        if row.level == self.levels.whole:
            return list(self.leaves)
        if row.level == self.levels.group:
            return self._leaves_by_group[row.area_id]
        return self._leaves_by_remainder[row.district_id]

    def is_whole_withheld(self, measure: str) -> bool:
        wholes = (row for row in self.figures if row.level == self.levels.whole)
        return any(row.measure == measure and row.withheld_reason for row in wholes)

    def unsummed(self, measure: str) -> set[str]:
        """The leaves whose part of a total lies in no public figure of this fit."""
        if measure in self.targets:
            return set()
        rows = (row for row in self._released if row.measure == measure)
        return set(self.totals.get(measure, ())).difference(*map(self.members, rows))

    def hiding(
        self, leaves: Collection[str], measures: Collection[str] | None = None
    ) -> "Disclosure":
        """The same, less each figure of these measures, or of all, that holds one of these leaves.

        A target stays.
        """
        hidden = set(leaves)
        return self.without(
            lambda row: (
                (measures is None or row.measure in measures)
                and not (row.level == self.levels.whole and row.measure in self.targets)
                and not hidden.isdisjoint(self.members(row))
            )
        )

    def without(self, is_left_out: Callable[[Figure], bool]) -> "Disclosure":
        figures = (
            row._replace(is_released=False) if row.is_released and is_left_out(row) else row
            for row in self.figures
        )
        return replace(self, figures=tuple(figures))


@dataclass(frozen=True)
class NationalDisclosure:
    """What one release shows of one commodity."""

    states: Mapping[str, Disclosure]
    # The measures whose sum over the states is released.
    released_measures: frozenset[str] = frozenset()
    # Whether the nation has a target. Any one tells so much that all count as public.
    has_target: bool = False

    def is_public(self, measure: str) -> bool:
        return self.has_target or measure in self.released_measures

    def hiding(
        self, state: str, leaves: Collection[str], measures: Collection[str] | None = None
    ) -> "NationalDisclosure":
        hidden = self.states[state].hiding(leaves, measures)
        return replace(self, states={**self.states, state: hidden})
