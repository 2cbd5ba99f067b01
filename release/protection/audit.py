"""Check what a reader of all a season's releases can work out about each withheld figure.

It takes each released figure as an equation, and searches for another table that agrees with all of
them but not with the withheld figure. It knows nothing of how the complements were chosen.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import compress

import numpy as np
from scipy.sparse import csr_array

from ...models.inputs import Floats
from ..suppression import ENOUGH_REPORTS
from .agreeing_tables import AgreeingTables
from .audit_rates import rates_that_follow
from .disclosure import Disclosure, Figure, NationalDisclosure
from .leaf_figures import LeafFigures
from .released_sums import Exposure, Kind, Leaf, ReleasedSums

# By state.
Figures = Mapping[str, LeafFigures]
# Each unknown with its coefficient.
Terms = dict[int, float]


def audit(releases: Sequence[NationalDisclosure], max_dominance_pct: float) -> set[Exposure]:
    """Audit the last of one commodity's releases."""
    fits = [fit for release in releases for fit in release.states.values()]
    max_share = max_dominance_pct / 100
    exposures: set[Exposure] = set()
    for measure in sorted({name for fit in fits for name in fit.measures}):
        sums = [ReleasedSums(release, measure) for release in releases]
        for figures in _quantities(sums):
            exposures.update(_if_unrevised(sums, figures, max_share))
            if len(releases) > 1:
                exposures.update(_if_revisions_known(sums, figures))
        if any(one.weights for one in sums[-1].figures.values()):
            exposures.update(rates_that_follow(sums))
    return exposures


def _quantities(sums: Sequence[ReleasedSums]) -> Iterator[list[Figures]]:
    """What adds up in a measure, for each release. A share is bounded from above too."""
    figures: list[Figures] = [
        {
            state: one if one.numerators is None else LeafFigures(one.numerators)
            for state, one in release.figures.items()
            # A numerator that is a measure has its own turn.
            if one.numerators not in release.release.states[state].totals.values()
        }
        for release in sums
    ]
    yield figures
    if any(one.below_ceiling() for one in figures[-1].values()):
        yield [{state: one.below_ceiling() or one for state, one in own.items()} for own in figures]


class _Unknowns:
    """The withheld figures, numbered, and the released sums of them."""

    def __init__(
        self,
        sums: Sequence[ReleasedSums],
        figures: Sequence[Figures],
        key_of: Callable[[Leaf, float], Hashable],
    ) -> None:
        """`key_of` says which figures a reader takes for one, and is None for a known one."""
        self.key_of = key_of
        cells = [
            (number, (state, area), key_of((state, area), value), value, one.coefficient(area))
            for number, own in enumerate(figures)
            for state, one in own.items()
            for area, value in one.values.items()
        ]
        known = {None, *(key for at, leaf, key, *_ in cells if leaf in sums[at].published)}
        latest = {key: (leaf, value) for _, leaf, key, value, _ in cells if key not in known}
        self.numbers = {key: number for number, key in enumerate(latest)}
        self.leaves = [leaf for leaf, _ in latest.values()]
        self.truth = np.array([value for _, value in latest.values()], float)
        equations: dict[tuple[int, int], Terms] = {}
        for at, leaf, key, _, coefficient in cells:
            if key not in known and leaf in sums[at].sum_of and coefficient:
                terms = equations.setdefault((at, sums[at].sum_of[leaf]), {})
                terms[self.numbers[key]] = coefficient
        self.known = self.matrix(equations.values())

    def terms(self, state: str, areas: Iterable[str], figures: LeafFigures) -> Terms:
        keys = (
            (self.key_of((state, area), figures.values[area]), figures.coefficient(area))
            for area in areas
            if area in figures.values
        )
        return {self.numbers[key]: x for key, x in keys if key in self.numbers}

    def matrix(self, rows: Iterable[Terms]) -> csr_array:
        """Each row is scaled to a largest coefficient of 1."""
        columns, values, ends = list[int](), list[float](), [0]
        for terms in rows:
            largest = max(terms.values(), default=0)
            columns += terms
            values += (x / largest if largest else 1 for x in terms.values())
            ends.append(len(columns))
        parts = np.array(values, float), np.array(columns, int), np.array(ends)
        return csr_array(parts, (len(ends) - 1, len(self.truth)))


def _if_unrevised(
    sums: Sequence[ReleasedSums], figures: Sequence[Figures], max_share: float
) -> Iterator[Exposure]:
    published = {leaf for one in sums for leaf in one.published}
    unknowns = _Unknowns(sums, figures, lambda leaf, _: None if leaf in published else leaf)
    released = {
        (state, row.level, row.area_id)
        for one in sums
        for state, fit, row in one.rows()
        if fit.is_public(row)
    }
    # A measure that a state no longer has is as it last was.
    latest = {state: at for at, own in enumerate(figures) for state in own}
    secrets = [
        (state, fit, row)
        for at in sorted(set(latest.values()))
        for state, fit, row in sums[at].withheld_rows()
        if latest.get(state) == at
        and (state, row.level, row.area_id) not in released
        and not (row.level == fit.levels.leaf and (state, row.area_id) in published)
        and not _is_new_under_target(sums, state, fit, row)
    ]
    if not (secrets and unknowns.leaves):
        return
    wanted = unknowns.matrix(
        unknowns.terms(state, fit.members(row), figures[latest[state]][state])
        for state, fit, row in secrets
    )

    def found(kind: Kind, where: Iterable[bool]) -> Iterator[Exposure]:
        return (Exposure.of(kind, state, row) for state, _, row in compress(secrets, where))

    tables = AgreeingTables(unknowns.truth, unknowns.known)
    yield from found("exact", tables.are_fixed(wanted))
    is_guarded = np.array(
        [r.level == fit.levels.leaf and fit.is_failing(r) for _, fit, r in secrets]
    )
    rises = (wanted @ unknowns.truth) * (1 / max_share - 1)
    yield from found("near", tables.cannot_rise(wanted, rises * is_guarded))

    reports = _reports(sums, unknowns.leaves)
    follows = tables.follow_from_one((reports > 0) & (reports < 2))
    yield from found("few_reports", (wanted @ follows.astype(float) > 0) & is_guarded)
    # The reports behind a leaf can rise, in the same sums, to as many as its best bound rests on.
    counted = (unknowns.truth != 0) * np.minimum(reports, ENOUGH_REPORTS)
    own, tables = wanted @ counted, AgreeingTables(counted, unknowns.known.sign())
    lacking = (ENOUGH_REPORTS - own) * (own > 0) * is_guarded
    yield from found("few_reports", tables.cannot_rise(wanted, lacking))


def _is_new_under_target(
    sums: Sequence[ReleasedSums], state: str, fit: Disclosure, row: Figure
) -> bool:
    """Such a county takes its acres from the others, which are then revised."""
    earlier = (one.release.states.get(state) for one in sums[:-1])
    return (
        row.level == fit.levels.leaf
        and bool(fit.targets)
        and any(one and row.area_id not in one.leaves for one in earlier)
    )


def _reports(sums: Sequence[ReleasedSums], leaves: Sequence[Leaf]) -> Floats:
    """The latest count of each leaf. One that was not given is taken to be ample."""
    counts = {
        (state, area): row.reports
        for one in sums
        for state, fit in one.release.states.items()
        for area, row in fit.leaves.items()
    }
    return np.array(
        [ENOUGH_REPORTS if counts[one] is None else counts[one] for one in leaves], float
    )


def _if_revisions_known(
    sums: Sequence[ReleasedSums], figures: Sequence[Figures]
) -> Iterator[Exposure]:
    unknowns = _Unknowns(sums, figures, lambda leaf, value: (leaf, value) if value else None)
    exempt = {(s, area) for s, fit in sums[-1].release.states.items() for area in fit.exempt_leaves}
    secrets = {
        number: Exposure.of("revised", state, row)
        for one, own in zip(sums, figures, strict=True)
        for state, fit, row in one.withheld_rows()
        if state in own
        and row.level == fit.levels.leaf
        and fit.is_failing(row)
        and (state, row.area_id) not in exempt
        for number in unknowns.terms(state, [row.area_id], own[state])
    }
    if secrets:
        wanted = unknowns.matrix({number: 1} for number in secrets)
        tables = AgreeingTables(unknowns.truth, unknowns.known)
        yield from compress(secrets.values(), tables.are_fixed(wanted))
