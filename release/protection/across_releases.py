"""Choose a fit's complements so that no set of the season's releases reveals a withheld figure."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..complement_reasons import complement_reasons
from ..suppression import STATE_REMAINDER, County, Suppression, suppress
from .companions import keep_companions
from .disclosure import Disclosure
from .proposal import FitToProtect, Forced, Proposal
from .revised_figures import keep_revised_figures_apart
from .revised_weights import keep_means_apart, keep_rates_apart

# Each may take it that those before it are met.
TESTS = (keep_companions, keep_means_apart, keep_revised_figures_apart, keep_rates_apart)


class Protection(NamedTuple):
    suppression: Suppression
    # Each measure and remainder that is withheld though the remainder's other measures are not.
    withheld_sums: Collection[tuple[str, str]]


def suppress_after(earlier: Sequence[Disclosure], fit: FitToProtect) -> Protection:
    """As `suppress`, with further complements until the releases together are safe too.

    What no complement can protect is left to the audit.
    """
    forced = Forced()
    while True:
        suppression, before = _suppress(fit, forced), forced.count
        if earlier:
            proposal = Proposal(earlier, fit, suppression, forced)
            for test in TESTS:
                if forced.count == before:
                    test(proposal)
        if forced.count == before:
            return Protection(suppression, forced.sums)


def _suppress(fit: FitToProtect, forced: Forced) -> Suppression:
    reason = complement_reasons(fit.levels).after_releases
    counties = [
        one._replace(reason=forced.counties[index], is_complement=True)
        if index in forced.counties and not one.reason
        else one
        for index, one in enumerate(fit.counties)
    ]
    if not fit.summed:
        return _without_sums(counties, reason)
    return suppress(
        counties,
        {
            name: own or (reason if name in forced.districts else None)
            for name, own in fit.district_reasons.items()
        },
        state_is_public=bool(fit.public),
        state_reason=fit.state_reason or (reason if forced.has_state else None),
        max_dominance_pct=fit.max_dominance_pct,
        levels=fit.levels,
    )


def _without_sums(counties: Sequence[County], reason: str) -> Suppression:
    """A district or state with a failing county has no figure, but an earlier one may follow."""
    failing = {one.district for one in counties if one.reason and not one.is_complement}
    return Suppression(
        county_reasons=[one.reason for one in counties],
        remainders=[one.reason and STATE_REMAINDER for one in counties],
        district_reasons=dict.fromkeys(sorted(failing), reason),
        state_reason=reason if failing else None,
        exposed=(),
        is_dominated=False,
    )
