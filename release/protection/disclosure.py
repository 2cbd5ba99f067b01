"""What one release shows of one fit, and of all the states of one commodity."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ...season.specs.spec import Levels
from ..complement_reasons import complement_reasons
from ..suppression import STATE_REMAINDER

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


@dataclass(frozen=True)
class Disclosure:
    """A fit's figures, released or not."""

    figures: tuple[Figure, ...]
    levels: Levels
    # The measures whose whole is a target, which is public whatever the release says.
    targets: frozenset[str] = frozenset()
    # The measures that are known to be no totals, though those of a single leaf add up too.
    means: frozenset[str] = frozenset()

    @cached_property
    def leaves(self) -> dict[str, Figure]:
        """One row of each leaf. A leaf's measures are withheld together."""
        return {row.area_id: row for row in self.figures if row.level == self.levels.leaf}

    @cached_property
    def totals(self) -> dict[str, dict[str, float]]:
        """The leaves' figures, for each measure that adds up to the whole."""
        values: dict[str, dict[str, float]] = defaultdict(dict)
        for row in self.figures:
            if row.level == self.levels.leaf:
                values[row.measure][row.area_id] = row.rounded
        return {
            row.measure: own
            for row in self.figures
            if row.level == self.levels.whole
            and row.measure not in self.means
            and math.isclose(sum((own := values[row.measure]).values()), row.rounded, abs_tol=1e-6)
        }

    @cached_property
    def failing_leaves(self) -> set[str]:
        """Those withheld for their own sake, and not as a complement."""
        others = (None, *complement_reasons(self.levels))
        return {area for area, row in self.leaves.items() if row.withheld_reason not in others}

    @cached_property
    def released_groups(self) -> set[str]:
        return {row.area_id for row in self._released if row.level == self.levels.group}

    @cached_property
    def is_whole_released(self) -> bool:
        return any(row.level == self.levels.whole for row in self._released)

    @cached_property
    def holders(self) -> dict[str, str]:
        """The smallest released figure that holds each leaf."""
        return {
            area: PUBLISHED
            if row.is_released
            else str(row.district_id)
            if row.district_id in self.released_groups
            else STATE_REMAINDER
            if self.is_whole_released
            else HIDDEN
            for area, row in self.leaves.items()
        }

    @property
    def _released(self) -> Iterable[Figure]:
        return (row for row in self.figures if row.is_released)

    @cached_property
    def _leaves_by_group(self) -> dict[str | None, list[str]]:
        groups = defaultdict(list)
        for area, row in self.leaves.items():
            groups[row.district_id].append(area)
        return groups

    def members(self, row: Figure) -> list[str]:
        """The leaves that a row adds up."""
        if row.level == self.levels.leaf:
            return [row.area_id]
        if row.level == self.levels.whole:
            return list(self.leaves)
        if row.level == self.levels.group:
            return self._leaves_by_group[row.area_id]
        groups = {row.district_id}
        if row.district_id is None:
            sums = (one for one in self.figures if one.level == self.levels.group)
            groups = {one.area_id for one in sums if one.withheld_reason}
        return [
            area
            for area, leaf in self.leaves.items()
            if leaf.withheld_reason and leaf.district_id in groups
        ]

    def is_whole_withheld(self, measure: str) -> bool:
        wholes = (row for row in self.figures if row.level == self.levels.whole)
        return any(row.measure == measure and row.withheld_reason for row in wholes)

    def unsummed(self, measure: str) -> set[str]:
        """The leaves whose part of a total lies in no public figure of this fit."""
        if measure in self.targets:
            return set()
        rows = (row for row in self._released if row.measure == measure)
        return set(self.totals.get(measure, ())).difference(*map(self.members, rows))

    def hiding(self, leaves: Collection[str]) -> "Disclosure":
        """The same, less every figure that holds one of these leaves, unless it is a target."""
        hidden = set(leaves)
        figures = (
            row
            if hidden.isdisjoint(self.members(row))
            or (row.level == self.levels.whole and row.measure in self.targets)
            else row._replace(is_released=False)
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

    def hiding(self, state: str, leaves: Collection[str]) -> "NationalDisclosure":
        return replace(self, states={**self.states, state: self.states[state].hiding(leaves)})

    def leaving_out(self, state: str) -> "NationalDisclosure":
        """The same, less one state and the nation, which would give it back."""
        hidden = self.hiding(state, self.states[state].leaves)
        return replace(hidden, released_measures=frozenset())
