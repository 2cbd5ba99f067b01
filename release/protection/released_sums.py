"""Reduce one measure of a release to sums that do not overlap, and say what an audit may find."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from .disclosure import Disclosure, Figure, NationalDisclosure
from .leaf_figures import LeafFigures

# A state and a leaf.
Leaf = tuple[str, str]
Kind = Literal["exact", "near", "few_reports", "revised", "rate"]


class Exposure(NamedTuple):
    """A withheld figure that a reader of all the releases can work out.

    | Kind | The reader gets it |
    |---|---|
    | `exact` | By taking it that nothing was revised |
    | `near` | Likewise, to within the dominance rule |
    | `few_reports` | Likewise, in a sum from which one respondent can take another's report |
    | `revised` | By knowing which figures were revised |
    | `rate` | From a revision of its weight |
    """

    kind: Kind
    state: str
    level: str
    area_id: str
    name: str
    measure: str
    figure: float

    @classmethod
    def of(cls, kind: Kind, state: str, row: Figure) -> "Exposure":
        return cls(kind, state, row.level, row.area_id, row.name, row.measure, row.rounded)


class ReleasedSums:
    """A public figure, less the smaller ones within it, is the sum of its other leaves."""

    def __init__(self, release: NationalDisclosure, measure: str) -> None:
        self.release, self.measure = release, measure
        self.figures: dict[str, LeafFigures] = {
            state: fit.measures[measure]
            for state, fit in release.states.items()
            if measure in fit.measures
        }
        # A leaf is published in all of its measures, even one that this release does not have.
        self.published: set[Leaf] = {
            (state, area)
            for state, fit in release.states.items()
            for area, row in fit.leaves.items()
            if row.is_released
        }
        # The number of the sum that holds each other leaf, if any does.
        self.sum_of: dict[Leaf, int] = {}
        public = [(state, fit, row) for state, fit, row in self.rows() if fit.is_public(row)]
        sums = [
            [(state, area) for area in fit.members(row)]
            for state, fit, row in public
            if row.level != fit.levels.leaf
        ]
        if release.is_public(measure):
            sums.append([(s, area) for s in self.figures for area in release.states[s].leaves])
        for number, members in enumerate(sorted(sums, key=len)):
            for leaf in members:
                if leaf not in self.published:
                    self.sum_of.setdefault(leaf, number)

    def rows(self) -> Iterator[tuple[str, Disclosure, Figure]]:
        for state in self.figures:
            fit = self.release.states[state]
            yield from ((state, fit, row) for row in fit.figures if row.measure == self.measure)

    def withheld_rows(self) -> Iterator[tuple[str, Disclosure, Figure]]:
        """But for remainders, and for a group that is all of its whole or none of it."""
        counts = {
            s: _count_above_zero(fit, list(fit.leaves)) for s, fit in self.release.states.items()
        }
        for state, fit, row in self.rows():
            if row.withheld_reason and row.level in fit.levels and not fit.is_public(row):
                is_group = row.level == fit.levels.group
                if not is_group or 0 < _count_above_zero(fit, fit.members(row)) < counts[state]:
                    yield state, fit, row


def _count_above_zero(fit: Disclosure, areas: list[str]) -> int:
    totals = [values for values in fit.totals.values() if any(values.values())]
    return sum(all(values.get(area) for values in totals) for area in areas)
