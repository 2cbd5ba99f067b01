"""Keep a withheld rate or mean from following from a revision of its weight.

When one county's acres are revised and its yield is not, its remainder's change in production over
the change in acres is that yield. A mean's sizes may be known, so that each change in them gives
the reader a further equation.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.inputs import Flags, Floats
from .cover import changes, cover, cover_needed, is_mirrored
from .disclosure import HIDDEN, PUBLISHED
from .leaf_figures import LeafFigures
from .proposal import Proposal

# Sizes that are in proportion but for this share are in proportion.
SAME_PROPORTION = 1e-9


class _Rates(NamedTuple):
    """One rate in one release, by today's counties."""

    holders: NDArray[Any]
    # The weights, and under them the numerators.
    amounts: Floats


def keep_rates_apart(proposal: Proposal) -> None:
    """The change in a withheld area's weight needs cover from the rest of its remainder."""
    areas = proposal.fit.area_ids
    for name, now in proposal.fit.measures.items():
        if now.weights is None:
            continue
        releases = [
            _rates([one.holders_by_measure[name].get(a, HIDDEN) for a in areas], figures, areas)
            for one in proposal.earlier
            if (figures := one.measures.get(name)) and figures.weights is not None
        ]
        releases.append(_rates(proposal.holders(name), now, areas))
        secrets, before = list(_secret_areas(proposal)), proposal.forced.count
        for index in (members[0] for members in secrets if len(members) == 1):
            for earlier in releases[:-1]:
                _hide_giving_way(proposal, name, index, earlier, releases[-1])
        for members in secrets if proposal.forced.count == before else ():
            for first, second in combinations(range(len(releases)), 2):
                _dilute_change(proposal, name, members, releases, first, second)


def _rates(holders: Sequence[str], figures: LeafFigures, areas: Sequence[str]) -> _Rates:
    parts = (figures.weights or {}, figures.numerators or {})
    return _Rates(np.array(holders), np.array([[one.get(a, 0) for a in areas] for one in parts]))


def _secret_areas(proposal: Proposal) -> Iterator[list[int]]:
    """Each withheld county but a complement that is known, and those of each failing district."""
    failed = {area for one in proposal.earlier for area in one.failing_leaves}
    districts = defaultdict(list)
    for index, (area, county) in enumerate(
        zip(proposal.fit.area_ids, proposal.counties, strict=True)
    ):
        if proposal.now[index] != PUBLISHED:
            districts[county.district].append(index)
            if county.reason or area in failed or PUBLISHED not in proposal.past[index]:
                yield [index]
    if len({county.district for county in proposal.counties}) > 1:
        yield from (own for name, own in districts.items() if proposal.fit.district_reasons[name])


def _hide_giving_way(
    proposal: Proposal, name: str, index: int, before: _Rates, after: _Rates
) -> None:
    """Where the others mirror a county, no change in their rates or numerators may show."""
    is_unknown = (before.holders != PUBLISHED) | (after.holders != PUBLISHED)
    has_target = name in proposal.fit.public
    if before.holders[index] == PUBLISHED or not is_mirrored(
        before.amounts, after.amounts, index, is_unknown, has_target
    ):
        return
    is_apart = (after.holders != after.holders[index]) & (before.holders != HIDDEN)
    if (shows := is_apart & (before.amounts != after.amounts).any(axis=0)).any():
        for other in np.flatnonzero(shows & (after.holders == PUBLISHED)).tolist():
            proposal.join(other)
        proposal.hide_in(index, _with_numerator(proposal, name), everywhere=True)


def _dilute_change(
    proposal: Proposal,
    name: str,
    members: list[int],
    releases: Sequence[_Rates],
    first: int,
    second: int,
) -> None:
    """Withhold more, if the change between two releases gives an area's rate."""
    before, after, index = releases[first], releases[second], members[0]
    if HIDDEN in {*before.holders[members], *after.holders[members]} or (
        PUBLISHED in after.holders[members] or set(before.holders[members]) == {PUBLISHED}
    ):
        return
    needed, rate = cover_needed(*(one.amounts[:, members].sum(axis=1) for one in (before, after)))
    if needed <= 0:
        return
    is_beside = after.holders == after.holders[index]
    covers = _least_covers(releases, members, first, second, rate)
    if (lacking := needed - covers[is_beside].sum()) <= 0:
        return
    if second < len(releases) - 1:
        # This release would tell of the counties whose changes hid it then.
        then = _least_covers(releases[:-1], members, first, second, rate)
        if then[is_beside].sum() >= needed:
            proposal.join(index, *np.flatnonzero(is_beside & (then > covers)).tolist())
    elif covers.sum() < needed:
        proposal.hide_in(index, _measures_that_give(proposal, name))
    else:
        covers[is_beside] = 0
        enough = np.flatnonzero(covers >= lacking).tolist() or [int(covers.argmax())]
        proposal.join(index, min(enough, key=lambda other: proposal.cost(index, other)))


def _least_covers(
    releases: Sequence[_Rates], members: list[int], first: int, second: int, rate: float
) -> Floats:
    """Each other county's: how far its second figure lies from one that a reader can take off.

    That is its figure in the first release, or in any other that does not have it beside the area.
    """
    after = releases[second].amounts
    least = cover(changes(0 * after, after), rate)
    for number, (holders, amounts) in enumerate(releases):
        is_apart = (holders == PUBLISHED) | (holders != holders[members[0]]) | (number == first)
        if number != second:
            own = cover(changes(amounts, after), rate)
            least = np.where(is_apart & (holders != HIDDEN), np.minimum(least, own), least)
    least[members] = 0
    return least


def _with_numerator(proposal: Proposal, rate: str) -> set[str]:
    measures = proposal.fit.measures
    return {
        rate,
        *(name for name in measures if measures[name].values is measures[rate].numerators),
    }


def _measures_that_give(proposal: Proposal, rate: str) -> set[str]:
    """The rate and its numerator; or, if one of those is a target, every measure that is none."""
    fit, pair = proposal.fit, _with_numerator(proposal, rate)
    return pair if pair.isdisjoint(fit.public) else set(fit.summed).difference(fit.public)


def keep_means_apart(proposal: Proposal) -> None:
    """Companions must be able to trade a mean under the sizes of every release at once."""
    for name, now in proposal.fit.measures.items():
        earlier = [one for one in proposal.earlier if name in one.measures]
        shown = [(one.holders_by_measure[name], one.measures[name]) for one in earlier]
        if now.sizes is None and all(one.sizes is None for _, one in shown):
            continue
        holders = proposal.holders(name)
        for (past, holder), held in proposal.companions.items():
            if holder == PUBLISHED:
                continue
            areas = [proposal.fit.area_ids[index] for index in held]
            figures = [one for where, one in shown if where.get(areas[0], HIDDEN) != HIDDEN]
            if _are_told_apart(proposal, held, figures, now):
                proposal.join(*proposal.old_companions[past])
            elif holders[held[0]] != HIDDEN and _are_told_apart(
                proposal, held, [*figures, now], now
            ):
                proposal.hide_in(held[0], [name])


def _are_told_apart(
    proposal: Proposal, held: Sequence[int], releases: Sequence[LeafFigures], now: LeafFigures
) -> bool:
    """Whether some combination of these companions' sums is one area's figure, or nearly."""
    if len(releases) < 2:
        return False
    areas, counties = [proposal.fit.area_ids[i] for i in held], [proposal.counties[i] for i in held]
    sizes = np.array([[one.coefficient(area) for area in areas] for one in releases], float)
    if (rank := _span(sizes).shape[1]) < 2:
        return False
    # A county at zero can take nothing from the others, so it does not count as one of them.
    means = np.array([abs(now.values.get(area, 0)) for area in areas])
    amounts = sizes * np.where([one.size > 0 for one in counties], means, 0)
    if (span := _span(amounts)).shape[1] < rank:
        return True
    # Under this leverage, a county can rise as far as the dominance rule asks.
    share = proposal.fit.max_dominance_pct / 100
    is_failing: Flags = np.array([bool(one.reason) for one in counties])
    limits = np.where(is_failing, share**2 / (share**2 + (1 - share) ** 2), 1) - SAME_PROPORTION
    if ((leverages := (span**2).sum(axis=1)) > limits).any():
        return True
    # A respondent knows their own area. Of two that give each other, one has a leverage of a half.
    is_single: Flags = np.array([one.is_single for one in counties])
    for at in np.flatnonzero(leverages > 0.5 - SAME_PROPORTION):
        gives = (span @ span[at]) ** 2 > (1 - leverages) * (1 - leverages[at]) - SAME_PROPORTION
        gives[at] = False
        if (gives & (is_single & is_failing[at] | is_failing & is_single[at])).any():
            return True
    names, districts = np.unique([one.district for one in counties], return_inverse=True)
    on_span = sum(np.bincount(districts, amounts[-1] * column) ** 2 for column in span.T)
    whole = np.bincount(districts, amounts[-1] ** 2)
    return len(names) > 1 and bool((on_span > (1 - SAME_PROPORTION) * whole)[whole > 0].any())


def _span(rows: Floats) -> Floats:
    """Orthonormal columns that span the rows."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    _, spreads, axes = np.linalg.svd(rows / np.where(lengths > 0, lengths, 1), full_matrices=False)
    return np.asarray(axes[spreads > SAME_PROPORTION].T)
