"""Complementary suppression: keep one fit's withheld areas from being recovered by subtraction.

The published figures reveal the sum of each remainder and nothing more: a published district's
withheld counties, and the state's withheld counties in withheld districts. Remainders do not
overlap, so all counties are safe when each remainder is empty or has two counties above zero. All
districts are safe when the state's remainder has a share of each withheld one, and of two at least.
The dominance rule also keeps a county that fails the rules from being nearly all of its remainder,
and any one respondent from taking their own report off a remainder to get another.

`protection/` does the same across releases and across states.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..models.inputs import Floats
from ..season.specs.spec import COUNTY_LEVELS, Levels
from .complement_reasons import complement_reasons

# Labels are trimmed when they are read, so no group of the user's has this one.
STATE_REMAINDER = " state"
# A remainder needs this many areas above zero, or subtraction would recover one.
ENOUGH_AREAS = 2
# A remainder needs this many reports, if it has any, or one respondent would learn the other's.
ENOUGH_REPORTS = 3


class County(NamedTuple):
    """A leaf, whatever the program calls it."""

    district: str
    # What withholding it costs. Zero for a county that can hide no other.
    size: float
    # Why it must be withheld; None if it need not be.
    reason: str | None = None
    # What it adds to each measure of a remainder, for the dominance rule.
    amounts: Sequence[float] = ()
    # Whether to take it as a complement only where no other will do.
    is_wanted: bool = False
    # Whether its `reason` is only another county's protection, so that it may dominate.
    is_complement: bool = False
    reports: float = ENOUGH_REPORTS

    @property
    def is_single(self) -> bool:
        """Whether one respondent makes its figure, and so knows it."""
        return 0 < self.reports < 2


@dataclass(frozen=True)
class Suppression:
    """What one state withholds. A reason of None means that the figure is published.

    - `county_reasons`, `remainders`: in the order of the counties. A withheld county's remainder is
      the "other counties" row that holds it: its district's code where the district is published,
      else `STATE_REMAINDER`. A published county's is None.
    - `state_reason`: where the state is withheld, its remainder must be withheld too.
    - `exposed`: withheld counties that nothing can protect, because the state figure is public
      and fewer than two counties are above zero. Tell the user of these.
    - `is_dominated`: whether even the public state figure breaks the dominance rule.
    """

    county_reasons: list[str | None]
    remainders: list[str | None]
    district_reasons: dict[str, str | None]
    state_reason: str | None
    exposed: tuple[int, ...]
    is_dominated: bool


class Dominance:
    """The dominance rule, for counties known by their position.

    Beside the measures, a failing county's remainder needs enough of two counts: of its reports,
    and of other counties, where one with a single report counts half, since a respondent knows it.
    """

    def __init__(self, counties: Sequence[County], max_pct: float) -> None:
        sizes = np.array([county.amounts for county in counties], float)
        reports = np.array([county.reports for county in counties], float)
        is_guarded = np.array([bool(one.reason) and not one.is_complement for one in counties])
        is_above_zero = np.array([county.size > 0 for county in counties])
        count = is_above_zero * np.array([0.5 if one.is_single else 1 for one in counties])
        self.amounts = np.column_stack([sizes, is_above_zero * reports, count])
        least_reports = ENOUGH_REPORTS * ((reports > 0) & sizes.any(axis=1))
        least = np.column_stack([sizes * (100 / max_pct), least_reports, count + 1])
        self.least_sums = least * is_guarded[:, None]

    def lacking(self, held: Sequence[int]) -> Floats:
        """What these counties' sum lacks in each measure, for none to dominate it."""
        rows = list(held)
        return np.asarray(
            self.least_sums[rows].max(axis=0, initial=0) - self.amounts[rows].sum(axis=0)
        )

    def is_broken(self, held: Sequence[int]) -> bool:
        return bool((self.lacking(held) > 0).any())


class _Remainder(NamedTuple):
    """The state's remainder. The counts stop at `ENOUGH_AREAS`."""

    has_counties: bool = False
    counties_above_zero: int = 0
    districts_above_zero: int = 0


class _Loss(NamedTuple):
    """What is not published, in order of importance."""

    wanted_counties: int = 0
    size: float = 0
    figures: int = 0


class _Plan(NamedTuple):
    """The complements for some districts, and what they leave in the state's remainder."""

    loss: _Loss = _Loss()
    counties: tuple[int, ...] = ()
    # Those of the counties that only the dominance rule asks for.
    diluting: tuple[int, ...] = ()
    districts: tuple[str, ...] = ()
    remainder: _Remainder = _Remainder()

    def joined(self, other: "_Plan") -> "_Plan":
        a, b, ours, theirs = self.loss, other.loss, self.remainder, other.remainder
        return _Plan(
            _Loss(a.wanted_counties + b.wanted_counties, a.size + b.size, a.figures + b.figures),
            self.counties + other.counties,
            self.diluting + other.diluting,
            self.districts + other.districts,
            _Remainder(
                ours.has_counties or theirs.has_counties,
                min(ours.counties_above_zero + theirs.counties_above_zero, ENOUGH_AREAS),
                min(ours.districts_above_zero + theirs.districts_above_zero, ENOUGH_AREAS),
            ),
        )


def suppress(
    counties: Sequence[County],
    district_reasons: Mapping[str, str | None],
    *,
    state_is_public: bool,
    state_reason: str | None = None,
    max_dominance_pct: float = 100,
    levels: Levels = COUNTY_LEVELS,
) -> Suppression:
    """Add the complements of least total size, counties and districts alike, to the primaries.

    Those that the dominance rule adds are few, but not proved the least. `district_reasons` has an
    entry for every district. A state figure that is already public is never withheld. Any other is
    withheld for its own `state_reason`, or when no complement can protect a county. The reasons are
    worded in the program's own `levels`.
    """
    _require_valid(counties, district_reasons, state_is_public, state_reason)
    wording = complement_reasons(levels)
    state = _State(counties, district_reasons, max_dominance_pct)
    plans = state.cheapest_plans()
    safe = next((plan for plan in plans if state.is_safe(plan.remainder)), None)
    is_dominated = False
    if safe and not state_reason:
        safe = state.diluted(safe)
        is_dominated = state.dominance.is_broken(state.in_remainder(safe))
    if not state_is_public and (is_dominated or not safe):
        state_reason, is_dominated = state_reason or wording.reveals_leaf, False
    if state_reason:
        # The state must not be the sum of what is published either.
        safe = max(
            plans, key=lambda one: (one.remainder.counties_above_zero > 0, any(one.remainder))
        )
    best = safe or plans[0]

    reasons = [county.reason for county in counties]
    districts = {district: district_reasons[district] for district in state.members}
    for index in best.counties:
        own = counties[index].district
        is_alone = districts[own] and len(state.members[own]) == 1
        reasons[index] = wording.only_leaf_of_group if is_alone else wording.protects_leaf
    for index in best.diluting:
        reasons[index] = wording.dilutes_leaf
    districts |= dict.fromkeys(best.districts, wording.reveals_leaf)
    remainders = [
        reason and (STATE_REMAINDER if districts[county.district] else county.district)
        for county, reason in zip(counties, reasons, strict=True)
    ]
    exposed = () if safe else (i for i, one in enumerate(remainders) if one == STATE_REMAINDER)
    return Suppression(reasons, remainders, districts, state_reason, tuple(exposed), is_dominated)


class _State:
    """A state's counties, each known by its position."""

    def __init__(
        self,
        counties: Sequence[County],
        district_reasons: Mapping[str, str | None],
        max_dominance_pct: float,
    ) -> None:
        self.counties, self.dominance = counties, Dominance(counties, max_dominance_pct)
        members = defaultdict(list)
        for index in sorted(range(len(counties)), key=lambda index: self.loss([index])):
            members[counties[index].district].append(index)
        # Each district's counties, the cheapest to withhold first.
        self.members = dict(sorted(members.items()))
        self.sizes = {name: self.loss(members).size for name, members in self.members.items()}
        self.withheld_districts = {name for name in members if district_reasons[name]}

    def loss(self, indices: Sequence[int]) -> _Loss:
        lost = [self.counties[index] for index in indices]
        return _Loss(sum(one.is_wanted for one in lost), sum(one.size for one in lost), len(lost))

    def primaries(self, district: str) -> list[int]:
        return [index for index in self.members[district] if self.counties[index].reason]

    def spare(self, district: str) -> list[int]:
        own = ((index, self.counties[index]) for index in self.members[district])
        return [index for index, county in own if county.size > 0 and not county.reason]

    def is_safe(self, remainder: _Remainder) -> bool:
        # A state's only district is the state's own figure, so there is nothing to hide.
        districts = min(ENOUGH_AREAS, sum(size > 0 for size in self.sizes.values()))
        return not remainder.has_counties or (
            remainder.counties_above_zero >= ENOUGH_AREAS
            and remainder.districts_above_zero >= districts
        )

    def cheapest_plans(self) -> list[_Plan]:
        """The cheapest plan for each condition that the state's remainder can be in, in order."""
        plans = [_Plan()]
        for district in self.members:
            options = _cheapest(self._district_plans(district))
            plans = _cheapest(plan.joined(option) for plan in plans for option in options)
        return plans

    def _district_plans(self, district: str) -> Iterator[_Plan]:
        """Withhold up to two more of the smallest counties, with the district published or not."""
        primaries, spare = self.primaries(district), self.spare(district)
        is_withheld = district in self.withheld_districts
        own = sum(self.counties[index].size > 0 for index in primaries)
        if is_withheld and not primaries and not spare:
            # All its counties are zero, and one of them must go.
            one = tuple(self.members[district][:1])
            yield _Plan(self.loss(one), one, remainder=_Remainder(True))
        for count in range(min(len(spare), ENOUGH_AREAS) + 1):
            more, above_zero = tuple(spare[:count]), own + count
            has_counties = bool(primaries or more)
            if not is_withheld and (above_zero >= ENOUGH_AREAS or not has_counties):
                diluting = self._diluting([*primaries, *more], spare[count:])
                if diluting is not None:
                    yield _Plan(self.loss(more + diluting), more + diluting, diluting)
            # A withheld district must keep a county above zero out of sight, if it has one.
            if above_zero or (has_counties and not spare):
                remainder = _Remainder(True, min(above_zero, ENOUGH_AREAS), int(above_zero > 0))
                plan = _Plan(self.loss(more), more, remainder=remainder)
                yield plan if is_withheld else plan.joined(self._withholding(district))
        if not is_withheld and own == 1 and (large := self._diluting(primaries, spare)):
            # One large county may protect and dilute at once, where the smallest would be wasted.
            yield _Plan(self.loss(large), large, large[:-1])

    def _withholding(self, district: str) -> _Plan:
        return _Plan(_Loss(0, self.sizes[district], 1), districts=(district,))

    def _diluting(self, held: list[int], spare: list[int]) -> tuple[int, ...] | None:
        """The cheapest of the sets "a few of the smallest, and one more" that end any dominance."""
        lacking, amounts = self.dominance.lacking(held), self.dominance.amounts[spare]
        if not (lacking > 0).any():
            return ()
        enough = []
        for count in range(len(spare)):
            if (suffices := np.asarray((amounts[count:] >= lacking).all(axis=1))).any():
                enough.append((*spare[:count], spare[count + int(suffices.argmax())]))
                if suffices[0]:
                    break
            lacking = lacking - amounts[count]
        return min(enough, key=self.loss, default=None)

    def in_remainder(self, plan: _Plan) -> list[int]:
        taken = set(plan.counties)
        return [
            index
            for district, members in self.members.items()
            if district in self.withheld_districts or district in plan.districts
            for index in members
            if self.counties[index].reason or index in taken
        ]

    def diluted(self, plan: _Plan) -> _Plan:
        """Add to the state's remainder until no county dominates it, or nothing is left to add."""
        while self.dominance.is_broken(held := self.in_remainder(plan)):
            if not (steps := list(self._steps(plan))):
                break
            enough = [step for step, added in steps if not self.dominance.is_broken(held + added)]
            if enough:
                return plan.joined(min(enough, key=lambda step: step.loss))
            largest, _ = min(
                steps, key=lambda one: (one[0].loss.wanted_counties, -self.loss(one[1]).size)
            )
            plan = plan.joined(largest)
        return plan

    def _steps(self, plan: _Plan) -> Iterator[tuple[_Plan, list[int]]]:
        """Each way to add a county or a district's remainder to the state's, with what it adds."""
        taken = set(plan.counties)
        for district, members in self.members.items():
            first, moved = _Plan(), []
            if district not in self.withheld_districts and district not in plan.districts:
                first = self._withholding(district)
                moved = [i for i in members if self.counties[i].reason or i in taken]
            if moved:
                yield first, moved
            for index in self.spare(district):
                if index not in taken:
                    step = _Plan(self.loss([index]), (index,), (index,))
                    yield first.joined(step), [*moved, index]


def _cheapest(plans: Iterable[_Plan]) -> list[_Plan]:
    cheapest: dict[_Remainder, _Plan] = {}
    for plan in sorted(plans, key=lambda plan: plan.loss):
        cheapest.setdefault(plan.remainder, plan)
    return list(cheapest.values())


def _require_valid(
    counties: Sequence[County],
    district_reasons: Mapping[str, str | None],
    state_is_public: bool,
    state_reason: str | None,
) -> None:
    if state_is_public and state_reason:
        raise ValueError("a state figure that is already public cannot be withheld")
    for index, county in enumerate(counties):
        if not county.size >= 0:
            raise ValueError(f"county {index} has a missing or negative size")
        if county.district == STATE_REMAINDER:
            raise ValueError(f"county {index} has the reserved district {STATE_REMAINDER!r}")
        if county.district not in district_reasons:
            raise ValueError(f"county {index} has no district, or one not in district_reasons")
