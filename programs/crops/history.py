"""The counties' figures of earlier years, on a common level."""

import numpy as np

from ...models.inputs import Floats
from .state import State

# Sweeps in telling the years' levels from the counties', which gaps entangle.
SWEEPS = 8


def log_history(state: State, last_year: str, earlier: str) -> Floats:
    """Counties × years, last year first, as logarithms; NaN where there is no positive figure.

    `earlier` names a column of maps from years back to figures.
    """
    maps = [row if isinstance(row, dict) else {} for row in state.counties[earlier]]
    years_back = range(2, max((max(row, default=1) for row in maps), default=1) + 1)
    older = np.array([[row.get(back, np.nan) for back in years_back] for row in maps], float)
    figures = np.column_stack([state.column(last_year), older])
    return np.log(np.where(figures > 0, figures, np.nan))


def year_levels(logs: Floats, weights: Floats) -> Floats:
    """Each year's level in the least-squares fit of county + year; zero for an empty year."""
    is_known, figures = ~np.isnan(logs), np.nan_to_num(logs)
    by_year, by_county = weights @ is_known, is_known.sum(axis=1)
    levels = np.zeros(logs.shape[1])
    for _ in range(SWEEPS):
        counties = ((figures - levels) * is_known).sum(axis=1) / np.maximum(by_county, 1)
        levels = (
            weights @ ((figures - counties[:, None]) * is_known) / np.where(by_year, by_year, 1)
        )
    return levels
