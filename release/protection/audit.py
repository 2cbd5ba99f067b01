"""Check what a reader of all a season's releases can work out about each withheld figure.

It takes each released figure as an equation, and asks a linear program for each withheld figure's
range. It knows nothing of how the complements were chosen.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from .disclosure import Disclosure, Figure, NationalDisclosure
from .ranges import feasible_ranges

# A range narrower than this share of all the figures is one value.
EXACT = 1e-11

# A state, a leaf, and, for a reader who can tell revised figures apart, the figure.
Unknown = tuple[str, str, float | None]


class Exposure(NamedTuple):
    """`exact` and `near` hold for a reader who takes it that nothing was revised.

    `revised` is exact for one who knows what was. `near` breaks the dominance rule, and
    `near_already` does so through a target or an earlier release alone.
    """

    kind: Literal["exact", "near", "near_already", "revised"]
    state: str
    level: str
    area_id: str
    name: str


class Audit(NamedTuple):
    exposures: set[Exposure]
    count_checked: int


def audit(releases: Sequence[NationalDisclosure], max_dominance_pct: float) -> Audit:
    """Audit the last of one commodity's releases."""
    exposures: set[Exposure] = set()
    count = 0
    for states in _linked_states(releases):
        fits = [releases[-1].states[state] for state in states if state in releases[-1].states]
        count += sum(bool(row.withheld_reason) for fit in fits for row in fit.figures)
        for measure in sorted({name for fit in fits for name in _summed(fit)}):
            exposures.update(_if_unrevised(releases, states, measure, max_dominance_pct / 100))
            if len(releases) > 1:
                before = set(_if_revisions_known(releases[:-1], states, measure))
                exposures.update(set(_if_revisions_known(releases, states, measure)) - before)
    return Audit(exposures, count)


def _linked_states(releases: Sequence[NationalDisclosure]) -> list[list[str]]:
    """States are audited singly, except those that only a national figure holds."""
    everyone = sorted({state for release in releases for state in release.states})
    if not any(release.has_target or release.released_measures for release in releases):
        return [[state] for state in everyone]
    linked = [
        state
        for state in everyone
        if any(
            row.level == fit.levels.whole and not row.is_released
            for release in releases
            if (fit := release.states.get(state))
            for row in fit.figures
        )
    ]
    return [linked, *([state] for state in everyone if state not in linked)]


def _summed(fit: Disclosure) -> dict[str, dict[str, float]]:
    """The totals. Where there are only weighted means, each leaf counts as one in each."""
    means = {row.measure for row in fit.figures if row.level == fit.levels.whole}
    return fit.totals or {name: dict.fromkeys(fit.leaves, 1.0) for name in means}


class _Equations:
    """The released figures of one measure, as sums of unknowns."""

    def __init__(
        self,
        releases: Sequence[NationalDisclosure],
        states: Sequence[str],
        measure: str,
        *,
        by_value: bool,
    ) -> None:
        self.truth: dict[Unknown, float] = {}
        self.sums: list[list[Unknown]] = []
        self.released: set[tuple[str, str, str]] = set()
        # With the number of its release, its state and its unknowns.
        self.withheld: list[tuple[int, str, Figure, list[Unknown]]] = []
        for number, release in enumerate(releases):
            self.count_earlier_sums = len(self.sums)
            in_nation: list[Unknown] = []
            for state in states:
                fit = release.states.get(state)
                if not (fit and (values := _summed(fit).get(measure))):
                    continue
                unknowns = {a: (state, a, x if by_value else None) for a, x in values.items()}
                self.truth |= {unknowns[area]: value for area, value in values.items()}
                in_nation += unknowns.values()
                for row in (row for row in fit.figures if row.measure == measure):
                    members = [unknowns[area] for area in fit.members(row) if area in unknowns]
                    is_target = row.level == fit.levels.whole and measure in fit.targets
                    if row.is_released or is_target:
                        self.sums.append(members)
                        self.released.add((state, row.level, row.area_id))
                    elif row.withheld_reason and row.level in fit.levels:
                        self.withheld.append((number, state, row, members))
            if release.is_public(measure):
                self.sums.append(in_nation)
        self.exact = EXACT * sum(map(abs, self.truth.values()))


def _if_unrevised(
    releases: Sequence[NationalDisclosure], states: Sequence[str], measure: str, max_share: float
) -> Iterator[Exposure]:
    equations = _Equations(releases, states, measure, by_value=False)
    secrets = [
        (state, row, members)
        for number, state, row, members in equations.withheld
        if number == len(releases) - 1
        and (state, row.level, row.area_id) not in equations.released
        and _is_secret(releases, state, row)
    ]
    if not (secrets and equations.exact):
        return
    ranges = feasible_ranges(equations.truth, equations.sums, [one[2] for one in secrets])
    for (state, row, members), (low, high) in zip(secrets, ranges, strict=True):
        fit, place = releases[-1].states[state], (state, row.level, row.area_id, row.name)
        if high - low <= equations.exact:
            yield Exposure("exact", *place)
        elif (
            row.level == fit.levels.leaf
            and row.area_id in fit.failing_leaves
            and measure in fit.totals
            and row.rounded > max_share * high + equations.exact
        ):
            earlier = equations.sums[: equations.count_earlier_sums]
            target = [(state, area, None) for area in fit.totals[measure]] if fit.targets else []
            [(_, most)] = feasible_ranges(equations.truth, [*earlier, target], [members])
            yield Exposure("near_already" if row.rounded > max_share * most else "near", *place)


def _is_secret(releases: Sequence[NationalDisclosure], state: str, row: Figure) -> bool:
    fit = releases[-1].states[state]
    if row.level == fit.levels.group:
        # A group that is all of its whole, or none of it, hides nothing of its own.
        inside = set(fit.members(row))
        sides = {area in inside for area in fit.leaves if _adds_to_all(fit, area)}
        return len(sides) == 2
    # Under a target, a county that is new takes its acres from others, which are then revised.
    earlier = (release.states.get(state) for release in releases[:-1])
    is_new = any(one and row.area_id not in one.leaves for one in earlier)
    return not (row.level == fit.levels.leaf and fit.targets and is_new)


def _adds_to_all(fit: Disclosure, area: str) -> bool:
    return all(values.get(area) for values in fit.totals.values() if any(values.values()))


def _if_revisions_known(
    releases: Sequence[NationalDisclosure], states: Sequence[str], measure: str
) -> Iterator[Exposure]:
    equations = _Equations(releases, states, measure, by_value=True)
    published = {members[0] for members in equations.sums if len(members) == 1}
    secrets = [
        (state, row, members)
        for number, state, row, members in equations.withheld
        if row.level == (fit := releases[number].states[state]).levels.leaf
        and row.area_id in fit.failing_leaves
        and members[0] not in published
    ]
    if secrets and equations.exact:
        ranges = feasible_ranges(equations.truth, equations.sums, [one[2] for one in secrets])
        for (state, row, _), (low, high) in zip(secrets, ranges, strict=True):
            if high - low <= equations.exact:
                yield Exposure("revised", state, row.level, row.area_id, row.name)
