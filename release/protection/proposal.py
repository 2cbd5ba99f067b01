"""A fit's proposed release beside the earlier ones, and the ways to withhold more from it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...season.specs.spec import Levels
from ..complement_reasons import complement_reasons
from ..suppression import STATE_REMAINDER, County, Suppression
from .disclosure import HIDDEN, PUBLISHED, Disclosure
from .leaf_figures import LeafFigures

# What holds the leaves of a remainder that is withheld under a target.
IN_TARGET = " target"

# What held a county in each earlier release.
Past = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class FitToProtect:
    """The arguments of `suppress`, with what ties the counties to earlier releases."""

    area_ids: Sequence[str]
    counties: Sequence[County]
    measures: Mapping[str, LeafFigures]
    # The measures that have figures for districts and the state; and of those, the targets.
    summed: Collection[str]
    public: Collection[str]
    district_reasons: Mapping[str, str | None]
    state_reason: str | None
    max_dominance_pct: float
    levels: Levels


@dataclass
class Forced:
    """What the earlier releases oblige this one to withhold."""

    counties: dict[int, str] = field(default_factory=dict)
    districts: set[str] = field(default_factory=set)
    has_state: bool = False
    # A measure and a remainder: the remainder is withheld in that measure, and so is any district
    # or state that would give it back.
    sums: set[tuple[str, str]] = field(default_factory=set)

    @property
    def count(self) -> int:
        return len(self.counties) + len(self.districts) + self.has_state + len(self.sums)


class Proposal:
    """Counties are known by their position. The methods that withhold add to `forced`."""

    def __init__(
        self,
        earlier: Sequence[Disclosure],
        fit: FitToProtect,
        suppression: Suppression,
        forced: Forced,
    ) -> None:
        self.earlier, self.fit, self.suppression, self.forced = earlier, fit, suppression, forced
        self.counties, self.wording = fit.counties, complement_reasons(fit.levels)
        is_state_hidden = suppression.state_reason or not fit.summed
        self.now = [
            HIDDEN if one == STATE_REMAINDER and is_state_hidden else one or PUBLISHED
            for one in suppression.remainders
        ]
        self.past = list(map(self.past_of, fit.area_ids))
        # Of the counties that no earlier release published: those that were always together, and
        # those that are together now too.
        self.old_companions: dict[Past, list[int]] = defaultdict(list)
        self.companions: dict[tuple[Past, str], list[int]] = defaultdict(list)
        for index, past in enumerate(self.past):
            if PUBLISHED not in past:
                self.old_companions[past].append(index)
                self.companions[past, self.now[index]].append(index)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {area: index for index, area in enumerate(self.fit.area_ids)}

    def past_of(self, area: str) -> Past:
        return tuple(release.holders.get(area, HIDDEN) for release in self.earlier)

    def holders(self, measure: str) -> list[str]:
        """What holds each county in one measure of this release."""
        instead = IN_TARGET if measure in self.fit.public else HIDDEN
        return [
            instead
            if now != PUBLISHED
            and (measure not in self.fit.summed or (measure, now) in self.forced.sums)
            else now
            for now in self.now
        ]

    def cost(self, index: int, other: int) -> tuple[int, bool, float]:
        """Of putting two counties in one remainder."""
        pair = (index, other)
        return (
            sum(self.counties[i].is_wanted for i in pair),
            self.counties[index].district != self.counties[other].district,
            sum(self.counties[i].size for i in pair if self.now[i] == PUBLISHED),
        )

    def join(self, *indices: int) -> None:
        """Put counties in one remainder."""
        for one in indices:
            self.forced.counties.setdefault(one, self.wording.after_releases)
        if len(districts := {self.counties[one].district for one in indices}) > 1:
            self.forced.districts |= districts

    def hide(self, index: int) -> None:
        """Withhold every figure that holds a county, if the state's can be."""
        if not self.fit.public:
            self.join(index)
            self.forced.districts.add(self.counties[index].district)
            self.forced.has_state = True

    def hide_in(self, index: int, measures: Iterable[str], *, everywhere: bool = False) -> None:
        """Withhold the sums that hold a county, in these measures alone.

        A target would give one withheld remainder back, so under a target they go `everywhere`.
        """
        for name in measures:
            own = self.now if everywhere or name in self.fit.public else [self.now[index]]
            self.forced.sums |= {(name, one) for one in {*own, STATE_REMAINDER}}
