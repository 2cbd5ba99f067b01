"""Keep each county's acres within its land."""

import numpy as np

from ...models.inputs import Floats
from ...release.publication_rules import ABOVE_AREA
from .state import State


def most_acres(state: State, lower: Floats) -> Floats:
    """Each county's land, but no less than `lower`; unlimited where the land is unknown."""
    return np.fmax(np.nan_to_num(state.column("land_acres"), nan=np.inf), lower)


def within_county_area(
    state: State, measure: str, draws: Floats, lower: Floats
) -> tuple[Floats, Floats | None]:
    """The draws, and the upper limits that benchmarking must keep; None where none can bind.

    A county that the model puts above its land has a wrong figure somewhere. It is flagged, and its
    draws are spread evenly over all that it could hold: cutting them would claim certainty.
    """
    if measure == "production":
        return draws, None
    land = most_acres(state, lower)
    target = state.targets.get(measure)
    # Benchmarking may raise a county that the model left within its land.
    scaled = draws * max(target / max(draws.mean(axis=0).sum(), 1), 1) if target else draws
    is_above = scaled.mean(axis=0) > land
    state.flag(measure, ABOVE_AREA, is_above)
    if target and target > land.sum():
        state.note(f"{measure}: the state's figure exceeds the land of the counties that have data")
        return draws, None
    if is_above.any():
        ranks = (draws[:, is_above].argsort(axis=0).argsort(axis=0) + 0.5) / len(draws)
        draws = draws.copy()
        draws[:, is_above] = lower[is_above] + (land - lower)[is_above] * ranks
    return draws, land if np.isfinite(land).any() else None
