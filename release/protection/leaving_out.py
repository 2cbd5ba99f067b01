"""Leave out of a release whatever the audit finds unsafe, and no more than it must."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from .across_states import protect_states
from .audit import audit
from .disclosure import HIDDEN, Disclosure, NationalDisclosure
from .released_sums import Exposure


class SafeRelease(NamedTuple):
    release: NationalDisclosure
    # What cost its state every figure.
    left_out: set[Exposure]
    # What follows from targets all the same, and what was public before this release.
    exposures: set[Exposure]
    public_already: set[Exposure]


def safe_release(
    history: Sequence[NationalDisclosure],
    proposed: NationalDisclosure,
    max_dominance_pct: float,
    *,
    releases_leaves: bool = True,
) -> SafeRelease:
    """Leave out the nation; then the sums that hold an unsafe figure; and last, its state.

    Before the state go the areas that shared a sum with that figure in an earlier release.
    Where no leaf is ever released, a group stands for its leaves by design, even for its only one.
    """
    if not (releases_leaves or history):
        return SafeRelease(proposed, set(), set(), set())
    release = protect_states(history, proposed, max_dominance_pct)
    by_design = set() if releases_leaves else audit([release], max_dominance_pct)
    alone = {(one.state, one.area_id) for one in by_design if one.kind == "exact"}

    def exposed(release: NationalDisclosure) -> set[Exposure]:
        found = audit([*history, release], max_dominance_pct) - by_design
        return {one for one in found if (one.state, one.area_id) not in alone}

    found = exposed(release)
    already, left_out = set[Exposure](), set[Exposure]()
    if found:
        nothing = _without_states(release, release.states)
        # A target that only comes near a figure is repeated, since that tells nothing more.
        already = {one for one in exposed(nothing) if one.kind in ("near", "few_reports")}
        states = {state: replace(fit, targets=frozenset()) for state, fit in nothing.states.items()}
        already |= exposed(NationalDisclosure(states))
    if found - already and release.released_measures:
        found = exposed(release := replace(release, released_measures=frozenset()))
    for earlier in ([], history):
        if found - already:
            release = _without_sums(release, found - already, earlier)
            found = exposed(release := protect_states(history, release, max_dominance_pct))
    if found - already:
        left_out = found - already
        release = _without_states(release, {one.state for one in left_out} & release.states.keys())
        found = exposed(release := protect_states(history, release, max_dominance_pct))
    return SafeRelease(release, left_out, found - already, found & already)


def _without_sums(
    release: NationalDisclosure, found: Collection[Exposure], earlier: Sequence[NationalDisclosure]
) -> NationalDisclosure:
    """A rate goes with its numerator. Any other figure takes all of its sums' measures."""
    places: dict[tuple[str, str | None], set[tuple[str, str]]] = defaultdict(set)
    for one in found:
        places[one.state, one.measure if one.kind == "rate" else None].add((one.level, one.area_id))
    for (state, rate), areas in places.items():
        if fit := release.states.get(state):
            leaves = _withheld_leaves(fit, areas)
            for before in (one.states[state] for one in earlier if state in one.states):
                sums = {before.holders[area] for area in _withheld_leaves(before, areas)} - {HIDDEN}
                leaves |= {area for area, holder in before.holders.items() if holder in sums}
            numerators = [one.numerator for one in fit.measure_specs if one.name == rate]
            measures = [rate, *filter(None, numerators)] if rate else None
            release = release.hiding(state, leaves, measures)
    return release


def _withheld_leaves(fit: Disclosure, areas: Collection[tuple[str, str]]) -> set[str]:
    """Of the areas with these levels and codes."""
    rows = (row for row in fit.figures if (row.level, row.area_id) in areas)
    return {area for row in rows for area in fit.members(row) if not fit.leaves[area].is_released}


def _without_states(release: NationalDisclosure, states: Collection[str]) -> NationalDisclosure:
    """The nation goes too, since it would give them back."""
    fits = {state: release.states[state].without(lambda row: True) for state in states}
    return replace(release, states={**release.states, **fits}, released_measures=frozenset())
