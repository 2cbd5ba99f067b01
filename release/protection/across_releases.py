"""Choose a fit's complements so that no set of the season's releases reveals a withheld figure.

Two readers are kept out:

- One takes it that nothing was revised, and so gets near a figure that was. Counties that were in
  one remainder in every release, "companions", can trade acres without changing any published
  figure. So a county is safe if it has a companion above zero, and a district if one of its
  counties has such a companion in another district.
- One knows exactly which figures were revised. That reader may get the old or the new figure of a
  county that one release publishes and another withholds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...models.inputs import Floats
from ...season.specs.spec import Levels
from ..complement_reasons import complement_reasons
from ..suppression import STATE_REMAINDER, County, Dominance, Suppression, suppress
from .disclosure import HIDDEN, PUBLISHED, Disclosure

# One figure of one county: its code and its value.
Version = tuple[str, float]


@dataclass(frozen=True, kw_only=True)
class FitToProtect:
    """The arguments of `suppress`, with what ties the counties to earlier releases."""

    area_ids: Sequence[str]
    counties: Sequence[County]
    # The counties' figures for each measure that adds up.
    totals: Mapping[str, Floats]
    district_reasons: Mapping[str, str | None]
    state_is_public: bool
    state_reason: str | None
    max_dominance_pct: float
    levels: Levels


@dataclass
class _Forced:
    """What the earlier releases oblige this one to withhold."""

    counties: dict[int, str] = field(default_factory=dict)
    districts: set[str] = field(default_factory=set)
    has_state: bool = False

    @property
    def count(self) -> int:
        return len(self.counties) + len(self.districts) + self.has_state


def suppress_after(earlier: Sequence[Disclosure], fit: FitToProtect) -> Suppression:
    """As `suppress`, with further complements until the releases together are safe too.

    What nothing can protect is left for the audit to report.
    """
    forced, reason = _Forced(), complement_reasons(fit.levels).after_releases
    while True:
        counties = [
            one._replace(reason=forced.counties[index], is_complement=True)
            if index in forced.counties and not one.reason
            else one
            for index, one in enumerate(fit.counties)
        ]
        result = suppress(
            counties,
            {
                name: own or (reason if name in forced.districts else None)
                for name, own in fit.district_reasons.items()
            },
            state_is_public=fit.state_is_public,
            state_reason=fit.state_reason or (reason if forced.has_state else None),
            max_dominance_pct=fit.max_dominance_pct,
            levels=fit.levels,
        )
        if not earlier:
            return result
        before, releases = forced.count, _Releases(earlier, fit, result, forced)
        releases.keep_companions()
        if forced.count == before:
            releases.keep_revised_figures_apart()
        if forced.count == before:
            return result


class _Releases:
    """The earlier releases and a proposed one. Its methods add to `forced`."""

    def __init__(
        self,
        earlier: Sequence[Disclosure],
        fit: FitToProtect,
        proposed: Suppression,
        forced: _Forced,
    ) -> None:
        self.earlier, self.fit, self.proposed, self.forced = earlier, fit, proposed, forced
        self.counties, self.wording = fit.counties, complement_reasons(fit.levels)
        self.dominance = Dominance(fit.counties, fit.max_dominance_pct)
        self.now = [
            HIDDEN if one == STATE_REMAINDER and proposed.state_reason else one or PUBLISHED
            for one in proposed.remainders
        ]
        self.past = list(map(self._past, fit.area_ids))
        # The counties that no earlier release published, by what held them in each.
        self.old_companions: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for index, past in enumerate(self.past):
            if PUBLISHED not in past:
                self.old_companions[past].append(index)
        gone = {area for release in earlier for area in release.leaves}.difference(fit.area_ids)
        self.pasts_of_gone = set(map(self._past, gone))

    def _past(self, area: str) -> tuple[str, ...]:
        return tuple(release.holders.get(area, HIDDEN) for release in self.earlier)

    def keep_companions(self) -> None:
        for members in self._secret_areas():
            secret = [index for index in members if PUBLISHED not in self.past[index]]
            if not any(self._is_safe(index, members) for index in secret):
                self._find_companion(secret, members)
        for index, county in enumerate(self.counties):
            if county.reason and PUBLISHED not in self.past[index] and not self._is_hidden(index):
                self._dilute(index)

    def _secret_areas(self) -> Iterator[set[int]]:
        """The counties of each area that is withheld now, and that no release published."""
        yield from ({index} for index, now in enumerate(self.now) if now != PUBLISHED)
        for district, reason in self.proposed.district_reasons.items():
            if reason and not any(district in one.released_groups for one in self.earlier):
                yield {i for i, county in enumerate(self.counties) if county.district == district}
        if self.proposed.state_reason and not any(one.is_whole_released for one in self.earlier):
            yield set(range(len(self.counties)))

    def _companions(self, index: int) -> list[int]:
        return [i for i in self.old_companions[self.past[index]] if self.now[i] == self.now[index]]

    def _was_hidden(self, index: int) -> bool:
        return set(self.past[index]) == {HIDDEN}

    def _gains_by_hiding(self, index: int) -> bool:
        """Whether what protected it so far can only be kept by adding no sum that holds it."""
        return self._was_hidden(index) or self.past[index] in self.pasts_of_gone

    def _is_hidden(self, index: int) -> bool:
        return self._was_hidden(index) and self.now[index] == HIDDEN

    def _is_safe(self, index: int, area: Collection[int]) -> bool:
        return self._is_hidden(index) or (
            self.now[index] != PUBLISHED
            and any(self.counties[i].size > 0 and i not in area for i in self._companions(index))
        )

    def _cost(self, index: int, other: int) -> tuple[int, bool, float]:
        """Of putting two counties in one remainder."""
        pair = (index, other)
        return (
            sum(self.counties[i].is_wanted for i in pair),
            self.counties[index].district != self.counties[other].district,
            sum(self.counties[i].size for i in pair if self.now[i] == PUBLISHED),
        )

    def _find_companion(self, secret: Sequence[int], area: Collection[int]) -> None:
        pairs = [
            (index, other)
            for index in secret
            for other in self.old_companions[self.past[index]]
            if other not in area and self.counties[other].size > 0
        ]
        if pairs:
            self._join(*min(pairs, key=lambda pair: self._cost(*pair)))
        elif hidden := [index for index in secret if self._gains_by_hiding(index)]:
            self._hide(min(hidden, key=lambda index: self._cost(index, index)))

    def _dilute(self, index: int) -> None:
        held = self._companions(index)
        if not self.dominance.is_broken(held):
            return
        others = [
            other
            for other in self.old_companions[self.past[index]]
            if self.now[other] != self.now[index] and self.counties[other].size > 0
        ]
        if enough := [one for one in others if not self.dominance.is_broken([*held, one])]:
            self._join(index, min(enough, key=lambda other: self._cost(index, other)))
        elif others:
            self._join(index, max(others, key=lambda other: self.counties[other].size))
        elif self._gains_by_hiding(index):
            self._hide(index)

    def _join(self, index: int, other: int) -> None:
        """Put two counties in one remainder."""
        for one in (index, other):
            self.forced.counties.setdefault(one, self.wording.after_releases)
        if len(districts := {self.counties[one].district for one in (index, other)}) > 1:
            self.forced.districts |= districts

    def _hide(self, index: int) -> None:
        """Withhold every figure that holds a county, if the state's can be."""
        if not self.fit.state_is_public:
            self._join(index, index)
            self.forced.districts.add(self.counties[index].district)
            self.forced.has_state = True

    def keep_revised_figures_apart(self) -> None:
        positions = {area: index for index, area in enumerate(self.fit.area_ids)}
        for measure, values in self.fit.totals.items():
            now = dict(zip(self.fit.area_ids, values.tolist(), strict=True))
            earlier = [one for one in self.earlier if measure in one.totals]
            shown = [(one.holders, one.totals[measure]) for one in earlier]
            solved = _solved([*shown, (dict(zip(now, self.now, strict=True)), now)])
            failing = {
                (area, one.totals[measure].get(area))
                for one in earlier
                for area in one.failing_leaves
            }
            for area, value in sorted(solved - _solved(shown)):
                if (index := positions.get(area)) is None:
                    continue
                county, was_published = self.counties[index], PUBLISHED in self.past[index]
                if was_published and county.reason and value == now[area]:
                    self._blur(index, measure)
                elif (area, value) in failing and not (was_published or county.is_wanted):
                    self.forced.counties.setdefault(index, self.wording.reveals_earlier_figure)

    def _blur(self, index: int, measure: str) -> None:
        """Put a second revised county in the remainder of one whose new figure stands alone."""
        others = [
            other
            for other, area in enumerate(self.fit.area_ids)
            if self.now[other] != self.now[index]
            and self.counties[other].size > 0
            and all(
                one.totals.get(measure, {}).get(area) != self.fit.totals[measure][other]
                for one in self.earlier
            )
        ]
        if others:
            self._join(index, min(others, key=lambda other: self._cost(index, other)))
        else:
            self._hide(index)


def _solved(releases: Sequence[tuple[Mapping[str, str], Mapping[str, float]]]) -> set[Version]:
    """The withheld figures that the remainders determine, given each release's holders and values.

    A figure that two releases have in common is one unknown, and known if either publishes it.
    """
    known: set[Version] = set()
    remainders: dict[tuple[int, str], set[Version]] = defaultdict(set)
    for number, (holders, values) in enumerate(releases):
        for version in values.items():
            if (holder := holders[version[0]]) == PUBLISHED:
                known.add(version)
            elif holder != HIDDEN:
                remainders[number, holder].add(version)
    if not (unknowns := sorted(set().union(*remainders.values()) - known)):
        return set()
    sums = np.array([[one in held for one in unknowns] for held in remainders.values()], float)
    # The diagonal of the projection on the sums' span is 1 for an unknown that they determine.
    leverage = np.einsum("ij,ji->i", np.linalg.pinv(sums, rtol=1e-9), sums)
    return {unknowns[index] for index in np.flatnonzero(np.isclose(leverage, 1))}
