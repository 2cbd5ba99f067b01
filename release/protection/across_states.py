"""Keep a national figure, less the published states, from revealing a withheld state.

Our own national sum is simply left out. A national target is public whatever we do, so a part of a
second state is left out instead, with every figure that holds it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from .disclosure import NationalDisclosure

# For each release, whether a leaf is in the rest of a public national figure, or in no figure.
Trail = tuple[bool, ...]


class _Part(NamedTuple):
    """Some leaves that one released figure holds. They sort from the cheapest to leave out."""

    is_leaf: bool
    state_total: float
    amount: float
    state: str
    leaves: list[str]


def protect_states(
    earlier: Sequence[NationalDisclosure], proposed: NationalDisclosure, max_dominance_pct: float
) -> NationalDisclosure:
    """The proposed release, less what would reveal a withheld state, alone or with earlier ones.

    A state that nothing can protect is left out altogether, for its counties' sake.
    """
    for measure in sorted({name for fit in proposed.states.values() for name in fit.totals}):
        for history in [earlier, []] if earlier else [[]]:
            beyond_help: set[str] = set()
            while True:
                sums = _UnsummedLeaves([*history, proposed], measure, max_dominance_pct)
                if (state := min(sums.exposed_states() - beyond_help, default=None)) is None:
                    break
                if measure in proposed.released_measures and not proposed.has_target:
                    proposed = _without_nation(proposed, measure)
                elif part := sums.best_complement(state):
                    proposed = proposed.hiding(part.state, part.leaves)
                else:
                    beyond_help.add(state)
                    proposed = proposed.hiding(state, proposed.states[state].leaves)
    return proposed


def _without_nation(release: NationalDisclosure, measure: str) -> NationalDisclosure:
    """A rate goes too, since with its other total it gives this one back."""
    totals = {name for fit in release.states.values() for name in fit.totals}
    return replace(release, released_measures=release.released_measures & totals - {measure})


class _UnsummedLeaves:
    """The leaves that no state's own figures hold in any release, by their trail."""

    def __init__(
        self, releases: Sequence[NationalDisclosure], measure: str, max_dominance_pct: float
    ) -> None:
        self.releases, self.measure, self.now = releases, measure, releases[-1]
        self.max_share = max_dominance_pct / 100
        self.amounts: dict[Trail, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.earlier_trails = {state: self._earlier_trails(state) for state in self.now.states}
        for state, fit in self.now.states.items():
            for leaf in fit.unsummed(measure) & self.earlier_trails[state].keys():
                trail = (*self.earlier_trails[state][leaf], self.now.is_public(measure))
                self.amounts[trail][state] += fit.totals[measure][leaf]

    def _earlier_trails(self, state: str) -> dict[str, Trail]:
        trails: dict[str, Trail] = dict.fromkeys(
            self.now.states[state].totals.get(self.measure, {}), ()
        )
        for release in self.releases[:-1]:
            fit = release.states.get(state)
            present = fit.totals.get(self.measure, {}) if fit else {}
            unsummed = fit.unsummed(self.measure) if fit else set()
            trails = {
                leaf: (*trail, release.is_public(self.measure))
                if leaf in present
                else (*trail, release.has_target)
                for leaf, trail in trails.items()
                if leaf in unsummed or leaf not in present
            }
        return trails

    def exposed_states(self) -> set[str]:
        return {
            state
            for state, fit in self.now.states.items()
            if fit.is_whole_withheld(self.measure)
            and any(fit.totals[self.measure][leaf] for leaf in fit.unsummed(self.measure))
            and any(release.is_public(self.measure) for release in self.releases)
            and not self._was_released(state)
            and not any(self._is_safe(state, trail) for trail in self.amounts)
        }

    def _was_released(self, state: str) -> bool:
        fits = (release.states.get(state) for release in self.releases[:-1])
        return any(
            fit and self.measure in fit.totals and not fit.unsummed(self.measure) for fit in fits
        )

    def _is_safe(self, state: str, trail: Trail, added: float = 0) -> bool:
        own = self.amounts[trail].get(state, 0)
        total = sum(self.amounts[trail].values()) + added
        return own > 0 and (not any(trail) or (own < total and own <= self.max_share * total))

    def best_complement(self, state: str) -> _Part | None:
        """The cheapest part of another state that is enough, or else the largest."""
        enough, too_small = list[_Part](), list[_Part]()
        for trail in [trail for trail, amounts in self.amounts.items() if amounts.get(state)]:
            for part in self._parts(trail[:-1], state):
                (enough if self._is_safe(state, trail, part.amount) else too_small).append(part)
        return min(enough, default=None) or max(too_small, key=lambda p: p.amount, default=None)

    def _parts(self, earlier_trail: Trail, protected: str) -> Iterator[_Part]:
        for state, fit in self.now.states.items():
            if state == protected or fit.targets & fit.totals.keys():
                continue
            values = fit.totals.get(self.measure, {})
            trails, sums = self.earlier_trails[state], (fit.levels.group, fit.levels.whole)
            for row in fit.figures:
                if row.measure == self.measure and row.is_released and row.level not in sums:
                    leaves = fit.members(row)
                    amount = sum(values[one] for one in leaves if trails.get(one) == earlier_trail)
                    if amount > 0:
                        is_leaf = row.level == fit.levels.leaf
                        yield _Part(is_leaf, sum(values.values()), amount, state, leaves)
