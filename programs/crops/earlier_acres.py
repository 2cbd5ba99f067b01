"""Each county's latest official acres, with their age, error and origin."""

from typing import NamedTuple

import numpy as np

from ...models.inputs import Flags, Floats
from ...season.origins import PUBLISHED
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
    # An estimate that passed for an agency's figure would make the intervals too narrow.
    is_published = state.counties["prior_origin"].isin([PUBLISHED]).to_numpy(bool)
    is_estimate = ~np.isnan(figure) & (age == 0) & ~is_published
    return EarlierAcres(name, figure, state.column(f"prior_{name}_se"), age, is_estimate)
