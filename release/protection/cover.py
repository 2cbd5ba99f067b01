"""How much of a change in one area's weight other changes hide, so that its rate does not follow.

A reader divides a sum's change in numerator by its change in weight. Amounts are a weight and,
under it, a numerator.
"""

import numpy as np

from ...models.inputs import Flags, Floats

# Other areas' changes in weight must be this share of the area's own. The quotient then lies about
# as far from its rate as their rates do.
WEIGHT_SHARE = 0.5
# Or else revised rates must be able to move the quotient by this share of it.
RATE_SHARE = 0.1


def changes(before: Floats, after: Floats) -> Floats:
    """The size of each area's change in weight, and of that in numerator which it leaves over."""
    weight, numerator = np.where(before[0] != 0, before, after)
    rate = numerator / np.where(weight != 0, weight, np.inf)
    change = after - before
    return np.abs([change[0], change[1] - rate * change[0]])


def cover(others: Floats, rate: float) -> Floats:
    """The change in weight, at this rate, that these `changes` hide."""
    return np.asarray(others[0] / WEIGHT_SHARE + others[1] / (RATE_SHARE * abs(rate)))


def cover_needed(before: Floats, after: Floats) -> tuple[float, float]:
    """What others must hide of one area's change, and its rate. A revised rate hides it too."""
    rates = [numerator / weight for weight, numerator in (before, after) if weight and numerator]
    if not rates:
        return 0, 1
    weight, numerator = after - before
    hidden = min(abs(numerator / rate - weight) for rate in rates) / RATE_SHARE
    return abs(weight) - hidden, max(rates)


def is_mirrored(
    before: Floats, after: Floats, area: int, is_unknown: Flags, has_rate_target: bool
) -> bool:
    """Whether the other areas of a state gave way to this one alone, in their numerators too.

    They then lose just what it gains, so that their own changes give its rate and are no cover.
    `is_unknown` marks the areas whose change a reader cannot take off.
    """
    needed, change = cover_needed(before[:, area], after[:, area])[0], after - before
    is_held = has_rate_target or abs(change[1].sum()) < RATE_SHARE * abs(change[1, area])
    along = np.sign(change[0, area]) * change[0]
    own, along[area] = along[area], 0
    with_it = along[is_unknown & (along > 0)].sum()
    return bool(is_held and own >= -along.min() and with_it / WEIGHT_SHARE < needed)
