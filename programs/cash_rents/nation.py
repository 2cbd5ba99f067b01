"""Share the national figures out among the states, before any of them is fitted on its own.

A state's given figures stay. The modelled ones are all scaled by one factor for the acres, and one
for the rates.
"""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.inputs import Flags, Floats
from ...release.rounding import round_acres
from ...season.schema import RoundingSettings
from ..contract import FitInputs
from .targets import RentDraws, Targets

# Beyond this the national figure is of other states, or in another unit.
LARGEST_FACTOR = 1.5
# Published figures are rounded, so states that are all given may miss the nation by this share.
ROUNDING_SHARE = 0.005


class NationalTargetError(Exception):
    """No plausible factor reconciles the states with the nation."""


class PilotEstimate(NamedTuple):
    """A state's own targets, and its estimates under them."""

    targets: Targets
    acres: float
    rate: float


class NationalShare(NamedTuple):
    """A state's part of the national figures."""

    acres: float
    total: float
    rounded_acres: float
    rounded_total: float

    def suits(self, targets: Targets, draws: RentDraws) -> bool:
        """Whether a state whose inputs have changed since can still be held to this part."""
        given = [(targets.acres, self.acres), (targets.total_on(self.acres), self.total)]
        factors = [self.acres / draws.state_acres, self.total / self.acres / draws.state_rate]
        return all(not target or math.isclose(target, own) for target, own in given) and all(
            1 / LARGEST_FACTOR <= factor <= LARGEST_FACTOR for factor in factors
        )


def fingerprint(inputs: FitInputs) -> str:
    """A digest of a state's inputs.

    A rerun keeps what was learnt, and must know whether a share came from these inputs.
    """
    rows = inputs.areas.to_json(double_precision=15)
    return hashlib.sha256(json.dumps([rows, dict(inputs.targets)]).encode()).hexdigest()[:16]


def share_out(
    nation: Targets, guesses: Mapping[str, PilotEstimate], rounding: RoundingSettings
) -> dict[str, Any]:
    """Each state's share, and a reason for each national figure that cannot be met."""
    states, unmet = list(guesses.values()), set[str]()
    is_open = np.array([state.targets.acres is None for state in states])
    acres = _scaled(
        np.array([state.acres for state in states]), is_open, nation.acres, "acres", unmet
    )
    rounded = acres.round()
    if is_open.any():
        left = None if nation.acres is None else round(nation.acres) - rounded[~is_open].sum()
        rounded[is_open] = round_acres(acres[is_open], [0] * is_open.sum(), rounding, left)
    totals, rounded_totals = (_totals(nation, states, one, unmet) for one in (acres, rounded))
    shares = np.column_stack([acres, totals, rounded, rounded_totals]).tolist()
    return {"shares": dict(zip(guesses, shares, strict=True)), "unmet": sorted(unmet)}


def _totals(
    nation: Targets, states: Sequence[PilotEstimate], acres: Floats, unmet: set[str]
) -> Floats:
    given = np.array([s.targets.total_on(a) for s, a in zip(states, acres, strict=True)], float)
    totals = np.where(np.isnan(given), acres * [state.rate for state in states], given)
    return _scaled(totals, np.isnan(given), nation.total_on(acres.sum()), "rent", unmet)


def _scaled(
    values: Floats, is_open: Flags, target: float | None, what: str, unmet: set[str]
) -> Floats:
    if target is None:
        return values
    if not is_open.any():
        if abs(values.sum() / target - 1) > ROUNDING_SHARE:
            unmet.add(f"every state's {what} is given, and together they miss the nation's")
        return values
    factor = (target - values[~is_open].sum()) / values[is_open].sum()
    if not 1 / LARGEST_FACTOR <= factor <= LARGEST_FACTOR:
        raise NationalTargetError(
            f"the national figure would scale the modelled states' {what} by {factor:.3g}. "
            "Correct the US rows of state_targets, or remove them."
        )
    return np.where(is_open, factor * values, values)
