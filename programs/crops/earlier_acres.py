"""Each county's latest official acres, with their age, error and origin."""

from typing import NamedTuple

import numpy as np

from ...models.inputs import Flags, Floats
from .history import log_history, year_levels
from .state import State

# Where last year has no figure, one from up to this many years before stands in.
MOST_AGE = 5


class EarlierAcres(NamedTuple):
    """`age` counts the years before last. An older figure is moved to last year's level."""

    measure: str
    figure: Floats
    se: Floats
    age: Floats
    is_estimate: Flags
    is_unstated: Flags


def earlier_acres(state: State, measure: str) -> EarlierAcres:
    """Last year's figures of the measure, or else of the nearest measure that has some."""
    names = [measure, "planted", "harvested"][:: -1 if measure == "production" else 1]
    name = next((name for name in names if (state.column(f"prior_{name}") > 0).any()), names[0])
    figure, age = state.column(f"prior_{name}"), np.zeros(state.count)
    if name == "planted":
        logs = log_history(state, "prior_planted", "earlier_planted")[:, : MOST_AGE + 1]
        levels = year_levels(logs, np.sqrt(np.exp(np.fmax.reduce(logs, axis=1, initial=0))))
        latest = (~np.isnan(logs)).argmax(axis=1)
        older = np.exp(logs[np.arange(state.count), latest] - levels[latest] + levels[0])
        # A figure of zero last year is news, and no older one replaces it.
        figure, age = np.where(np.isnan(figure), older, figure), latest.astype(float)
    origin, se = state.counties["prior_origin"], state.column(f"prior_{name}_se")
    is_last_years = ~np.isnan(figure) & (age == 0)
    is_unstated = is_last_years & origin.isna().to_numpy(bool)
    # Whoever states a county's error has it from a model, which has most likely seen the sources.
    is_estimate = (is_last_years & (origin == "estimated").to_numpy(bool)) | (
        is_unstated & (se > 0)
    )
    return EarlierAcres(name, figure, se, age, is_estimate, is_unstated & ~is_estimate)
