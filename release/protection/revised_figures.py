"""Keep out a reader who knows exactly which figures were revised, and which are zero.

That reader may get the old or the new figure of a county that one release publishes and another
withholds.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from .disclosure import HIDDEN, PUBLISHED
from .leaf_figures import LeafFigures
from .proposal import Proposal

# One figure of one county: its code and its value.
Version = tuple[str, float]

# Of a change of about 1 that leaves every sum as it is, a part under this is rounding error.
NO_CHANGE = 1e-7


class _Shown(NamedTuple):
    """One measure in one release."""

    holders: Mapping[str, str]
    figures: LeafFigures


def keep_revised_figures_apart(proposal: Proposal) -> None:
    for measure, now in proposal.fit.measures.items():
        earlier = [one for one in proposal.earlier if measure in one.measures]
        shown = [_Shown(one.holders_by_measure[measure], one.measures[measure]) for one in earlier]
        proposed = _Shown(
            dict(zip(proposal.fit.area_ids, proposal.holders(measure), strict=True)), now
        )
        failing = {
            (area, one.measures[measure].values.get(area))
            for one in earlier
            for area in one.failing_leaves
        }
        for version in sorted(_solved([*shown, proposed]) - _solved(shown)):
            area, value = version
            index = proposal.positions.get(area)
            if index is not None and proposal.counties[index].is_wanted:
                continue
            if (
                index is not None
                and proposal.counties[index].reason
                and value == now.values.get(area)
            ):
                _add_revised_county(proposal, index, measure, shown)
            elif version not in failing:
                continue
            elif index is not None and proposal.now[index] == PUBLISHED:
                proposal.forced.counties.setdefault(index, proposal.wording.reveals_earlier_figure)
            else:
                _keep_remainder_together(proposal, version, shown)


def _add_revised_county(
    proposal: Proposal, index: int, measure: str, shown: Sequence[_Shown]
) -> None:
    """Put a second revised county in the remainder of one whose new figure stands alone."""
    values = proposal.fit.measures[measure].values
    others = [
        other
        for other, area in enumerate(proposal.fit.area_ids)
        if proposal.now[other] != proposal.now[index]
        and proposal.counties[other].size > 0
        and all(one.figures.values.get(area) != values.get(area) for one in shown)
    ]
    if others:
        proposal.join(index, min(others, key=lambda other: proposal.cost(index, other)))
    else:
        proposal.hide(index)


def _keep_remainder_together(proposal: Proposal, version: Version, shown: Sequence[_Shown]) -> None:
    """Withhold the counties that shared a remainder with an earlier figure; or else their sums."""
    (area, value), before = version, proposal.forced.count
    for holders, figures in shown:
        if figures.values.get(area) == value and (own := holders[area]) != HIDDEN:
            places = proposal.positions.items()
            others = [index for other, index in places if holders.get(other) == own]
            proposal.join(*others)
            if others and proposal.forced.count == before:
                proposal.hide(others[0])


def _solved(releases: Sequence[_Shown]) -> set[Version]:
    """The withheld figures that the remainders determine.

    A figure that two releases have in common is one unknown, and known if either publishes it.
    """
    figures = [
        (number, holders[area], (area, value), one.coefficient(area))
        for number, (holders, one) in enumerate(releases)
        for area, value in one.values.items()
        if value and holders[area] != HIDDEN and one.weights is None
    ]
    known = {version for _, holder, version, _ in figures if holder == PUBLISHED}
    sums: dict[tuple[int, str], int] = {}
    unknowns: dict[Version, int] = {}
    terms = [
        (
            sums.setdefault((number, holder), len(sums)),
            unknowns.setdefault(version, len(unknowns)),
            x,
        )
        for number, holder, version, x in figures
        if x and version not in known
    ]
    if not terms:
        return set()
    rows, columns, coefficients = map(np.array, zip(*terms, strict=True))
    lengths = np.sqrt(np.bincount(rows, coefficients**2))
    matrix = csr_array((coefficients / lengths[rows], (rows, columns)))
    # Take from a random change all that the sums would show. What is left moves each unknown that
    # they do not determine.
    change = np.random.default_rng(0).normal(size=len(unknowns))
    change -= lsqr(matrix, matrix @ change, atol=1e-13, btol=1e-13, iter_lim=10 * len(sums))[0]
    return {version for version, at in unknowns.items() if abs(change[at]) < NO_CHANGE}
