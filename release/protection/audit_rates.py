"""Find the withheld rates that follow from the change between two releases.

The sums of the two releases link their leaves into blocks. A reader has the change in a block's
weight and in its numerator, and divides one by the other.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ...models.inputs import Floats
from .cover import changes, cover, cover_needed, is_mirrored
from .released_sums import Exposure, Leaf, ReleasedSums

# The block of the leaves that lie in no sum. A reader has no change for it.
OPEN = "open"

# A leaf's weight and numerator.
Amounts = tuple[float, float]


def rates_that_follow(releases: Sequence[ReleasedSums]) -> Iterator[Exposure]:
    if len(releases) < 2:
        return
    amounts = list(map(_amounts, releases))
    with_weights = list(map(_with_summed_weights, releases))
    known = {
        (leaf, own[leaf])
        for one, own in zip(releases, amounts, strict=True)
        for leaf in one.published & own.keys()
    }
    published = {leaf for leaf, _ in known}
    for pair in combinations(range(len(releases)), 2):
        change = _Change(
            [releases[at] for at in pair],
            [amounts[at] for at in pair],
            [with_weights[at] for at in pair],
            known,
        )
        for at in pair:
            for state, fit, row in releases[at].withheld_rows():
                members = [(state, area) for area in fit.members(row)]
                if (
                    (row.level == fit.levels.leaf or fit.is_failing(row))
                    and not published.issuperset(members)
                    and (
                        change.gives_rate_of(members)
                        or change.mirrors(members, row.measure in fit.targets)
                    )
                ):
                    yield Exposure.of("rate", state, row)


def _amounts(release: ReleasedSums) -> dict[Leaf, Amounts]:
    return {
        (state, area): (weight, one.numerators.get(area, 0))
        for state, one in release.figures.items()
        if one.weights and one.numerators is not None
        for area, weight in one.weights.items()
    }


class _Change:
    def __init__(
        self,
        pair: Sequence[ReleasedSums],
        amounts: Sequence[dict[Leaf, Amounts]],
        with_weights: Sequence[set[Leaf]],
        known: set[tuple[Leaf, Amounts]],
    ) -> None:
        self.blocks: DisjointSet[Hashable] = DisjointSet([OPEN])
        # For each leaf that is not known in both: a sum that holds it, and its amounts in each.
        self.leaves: dict[Leaf, tuple[Hashable, Floats]] = {}
        self.states: dict[str, dict[Leaf, Floats]] = defaultdict(dict)
        for leaf in amounts[0].keys() | amounts[1].keys():
            sums: list[Hashable] = [
                (side, pair[side].sum_of[leaf]) if leaf in with_weights[side] else OPEN
                for side, own in enumerate(amounts)
                if leaf in own and (leaf, own[leaf]) not in known
            ]
            for one in sums:
                self.blocks.add(one)
                self.blocks.merge(one, sums[0])
            ends = self.states[leaf[0]][leaf] = np.array([own.get(leaf, (0, 0)) for own in amounts])
            if sums:
                self.leaves[leaf] = sums[0], ends
        self.sizes: dict[Hashable, Floats] = defaultdict(lambda: np.zeros(2))
        for one, (before, after) in self.leaves.values():
            self.sizes[self.blocks[one]] += changes(before, after)

    def gives_rate_of(self, members: Sequence[Leaf]) -> bool:
        own = [self.leaves[leaf] for leaf in members if leaf in self.leaves]
        blocks = {self.blocks[one] for one, _ in own}
        if not own or self.blocks[OPEN] in blocks:
            return False
        needed, rate = cover_needed(*np.sum([amounts for _, amounts in own], axis=0))
        others = np.sum([self.sizes[one] for one in blocks], axis=0)
        others -= np.sum([changes(*amounts) for _, amounts in own], axis=0)
        return bool(needed > 0 and cover(others, rate) < needed)

    def mirrors(self, members: Sequence[Leaf], has_rate_target: bool) -> bool:
        """Whether the rest of a leaf's state gave way to it, and a reader sees some of that."""
        if len(members) != 1 or (leaf := members[0]) not in self.leaves:
            return False
        own = self.states[leaf[0]]
        before, after = np.transpose(list(own.values()), (1, 2, 0))
        is_unknown = np.array([one in self.leaves for one in own])
        unseen = {self.blocks[OPEN], self.blocks[self.leaves[leaf][0]]}
        return is_mirrored(
            before, after, list(own).index(leaf), is_unknown, has_rate_target
        ) and any(
            (one not in self.leaves or self.blocks[self.leaves[one][0]] not in unseen)
            for one, (then, now) in own.items()
            if (then != now).any()
        )


def _with_summed_weights(release: ReleasedSums) -> set[Leaf]:
    """The leaves in a sum of the rate. A rate that is a target tells nothing without a total."""
    totals = {name for fit in release.release.states.values() for name in fit.totals}
    summed = (ReleasedSums(release.release, name).sum_of for name in totals)
    return release.sum_of.keys() & set().union(*summed)
