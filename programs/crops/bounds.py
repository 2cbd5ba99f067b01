"""Administrative lower bounds, in whole acres, relaxed where they cannot all hold."""

import numpy as np

from ...models.inputs import Floats
from ..bounds import relaxing_factor
from .state import State

# A bound this little above a whole acre is rounding error, and is not raised to the next.
WHOLE_ACRE_TOLERANCE = 1e-6


def planted_bounds(state: State, kept: Floats | None = None) -> Floats:
    """The lower bounds on planted acres: those in `kept`, or else all the administrative ones.

    A bound above the county's land is dropped.
    """
    bounds = state.column("planted_bound") if kept is None else kept
    is_impossible = bounds > state.column("land_acres")
    state.flag("planted", "bound_overruled", is_impossible)
    bounds = np.where(is_impossible, 0, bounds)
    return _relaxed_to_target(
        state, "planted", np.ceil(bounds - WHOLE_ACRE_TOLERANCE) + 0.0, state.targets.get("planted")
    )


def failed_bounds(state: State, planted_lower: Floats) -> Floats:
    """The lower bounds on failed acres, each at most the bound on planted acres."""
    bounds = np.minimum(
        np.ceil(state.column("failed_bound") - WHOLE_ACRE_TOLERANCE) + 0.0, planted_lower
    )
    return _relaxed_to_target(state, "harvested", bounds, failed_target(state))


def failed_target(state: State) -> float | None:
    """The state's planted less its harvested acres, if both are given."""
    if "planted" in state.targets and "harvested" in state.targets:
        return state.targets["planted"] - state.targets["harvested"]
    return None


def _relaxed_to_target(state: State, measure: str, bounds: Floats, target: float | None) -> Floats:
    if target is None or (factor := relaxing_factor(bounds, target)) == 1:
        return bounds
    state.flag(measure, "bound_relaxed", bounds > 0)
    state.note(
        f"{measure}: the administrative bounds exceed the state's, and are cut to {factor:.1%}"
    )
    relaxed: Floats = np.floor(bounds * factor)
    return relaxed
