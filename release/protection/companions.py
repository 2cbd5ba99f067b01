"""Keep out a reader who takes it that nothing was revised, and so gets near a figure that was.

Counties that were in one remainder in every release, "companions", can trade acres without changing
any published figure. So a county is safe if it has a companion above zero, and a district if one of
its counties has such a companion in another district.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from ..suppression import Dominance
from .disclosure import HIDDEN, PUBLISHED
from .proposal import Past, Proposal


def keep_companions(proposal: Proposal) -> None:
    companions = _Companions(proposal)
    for members in _secret_areas(proposal):
        secret = [index for index in members if PUBLISHED not in proposal.past[index]]
        if not companions.is_safe(secret):
            companions.find_one(secret, set(members))
    for held in proposal.companions.values():
        companions.dilute(held)


def _secret_areas(proposal: Proposal) -> Iterator[Sequence[int]]:
    """The counties of each area that is withheld now, and that no release published."""
    earlier, withheld = proposal.earlier, proposal.suppression
    yield from ([index] for index, now in enumerate(proposal.now) if now != PUBLISHED)
    members = defaultdict(list)
    for index, county in enumerate(proposal.counties):
        members[county.district].append(index)
    for district, reason in withheld.district_reasons.items():
        if reason and not any(district in one.released_groups for one in earlier):
            yield members[district]
    if withheld.state_reason and not any(one.is_whole_released for one in earlier):
        yield range(len(proposal.counties))


class _Companions:
    def __init__(self, proposal: Proposal) -> None:
        self.proposal, self.counties = proposal, proposal.counties
        self.past, self.now = proposal.past, proposal.now
        self.dominance = Dominance(self.counties, proposal.fit.max_dominance_pct)
        self.counts = self._count_above_zero(range(len(self.counties)))
        earlier = {area for release in proposal.earlier for area in release.leaves}
        self.pasts_of_gone = set(map(proposal.past_of, earlier.difference(proposal.fit.area_ids)))

    def _count_above_zero(self, indices: Sequence[int]) -> Counter[tuple[Past, str]]:
        return Counter((self.past[i], self.now[i]) for i in indices if self.counties[i].size > 0)

    def _was_hidden(self, index: int) -> bool:
        return set(self.past[index]) == {HIDDEN}

    def _is_hidden(self, index: int) -> bool:
        return self.now[index] == HIDDEN and self._was_hidden(index)

    def _gains_by_hiding(self, index: int) -> bool:
        """Whether what protected it so far can only be kept by adding no sum that holds it."""
        return self._was_hidden(index) or self.past[index] in self.pasts_of_gone

    def is_safe(self, secret: Sequence[int]) -> bool:
        """Whether one of an area's secret counties is in no sum, or has a companion outside it."""
        inside = self._count_above_zero(secret)
        return any(
            self._is_hidden(index)
            or (
                self.now[index] != PUBLISHED
                and self.counts[key := (self.past[index], self.now[index])] > inside[key]
            )
            for index in secret
        )

    def find_one(self, secret: Sequence[int], area: Collection[int]) -> None:
        proposal = self.proposal
        pairs = (
            (index, other)
            for index in secret
            for other in proposal.old_companions[self.past[index]]
            if other not in area and self.counties[other].size > 0
        )
        if pair := min(pairs, key=lambda pair: proposal.cost(*pair), default=None):
            proposal.join(*pair)
        elif hidden := [index for index in secret if self._gains_by_hiding(index)]:
            proposal.hide(min(hidden, key=lambda index: proposal.cost(index, index)))

    def dilute(self, held: Sequence[int]) -> None:
        """See that some companions meet the dominance rule among themselves."""
        proposal, is_broken = self.proposal, self.dominance.is_broken
        if self._is_hidden(held[0]) or not is_broken(held):
            return
        index = max(
            held, key=lambda one: (bool(self.counties[one].reason), self.counties[one].size)
        )
        others = [
            other
            for other in proposal.old_companions[self.past[index]]
            if self.now[other] != self.now[index] and self.counties[other].size > 0
        ]
        if enough := [one for one in others if not is_broken([*held, one])]:
            proposal.join(index, min(enough, key=lambda other: proposal.cost(index, other)))
        elif others:
            proposal.join(index, max(others, key=lambda other: self.counties[other].size))
        elif self._gains_by_hiding(index):
            proposal.hide(index)
