"""Correct one state of a released quarter, and move no other.

The states share each model, so a new indication would move them all. What a run learns of a
quarter is therefore its cells. Once they are kept, they give every state's figures again, and a
state whose cells have changed is fitted beside the kept cells of the others.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats
from ...season.schema import Season
from ..columns import column
from ..contract import FitInputs, Learned
from .measure import QuarterDraws

LABELS = ["measure", "commodity", "state_fips", "district_id"]
FIGURES = ["indication", "survey_se", "reports", "reports_covariate", "year_ago_covariate"]
# Where a larger share of the states has changed, the kept cells no longer describe the quarter.
LARGEST_SHARE_CORRECTED = 0.5


def learn(fits: Sequence[FitInputs], season: Season) -> Learned:
    """Each quarter's cells, as a list for each column."""
    [inputs] = fits
    rows = inputs.areas.sort_values(LABELS)
    return {
        str(period): {name: cells[name].tolist() for name in LABELS}
        | {name: [None if np.isnan(x) else x for x in column(cells, name)] for name in FIGURES}
        for period, cells in rows.groupby("period")
    }


def why_not_kept(kept: Mapping[str, Any], fresh: Mapping[str, Any]) -> str | None:
    """Why a quarter's kept cells cannot stand beside today's; None if they can."""
    if any(kept[name] != fresh[name] for name in LABELS):
        return "its states, regions or worker types changed"
    today = pd.DataFrame(fresh)
    corrected = corrected_states(pd.DataFrame(kept), today)
    if len(corrected) > LARGEST_SHARE_CORRECTED * today["state_fips"].nunique():
        return "the inputs of most states changed"
    return None


def as_learnt(rows: pd.DataFrame, learned: Learned | None) -> pd.DataFrame:
    """The same rows, with the figures that they had when their quarter was learnt."""
    if not learned:
        return rows
    kept = pd.concat(pd.DataFrame(cells).assign(period=name) for name, cells in learned.items())
    keys = ["period", *LABELS]
    matched = rows[keys].merge(kept, on=keys, how="left", validate="one_to_one")
    return rows.assign(**{name: column(matched, name) for name in FIGURES})


def corrected_states(learnt: pd.DataFrame, today: pd.DataFrame) -> list[str]:
    """The states with a figure that differs between two tables of the same cells."""
    then, now = (np.array([column(cells, name) for name in FIGURES]) for cells in (learnt, today))
    is_same = ((then == now) | (np.isnan(then) & np.isnan(now))).all(axis=0)
    return sorted(set(today["state_fips"][~is_same]))


def with_corrections(
    quarter: QuarterDraws,
    learnt: pd.DataFrame,
    today: pd.DataFrame,
    model: Callable[[pd.DataFrame], QuarterDraws],
) -> QuarterDraws:
    """Fit each corrected state on its own, so that a second correction leaves the first alone."""
    for state in corrected_states(learnt, today):
        is_own = (today["state_fips"] == state).to_numpy(bool)
        own = {n: np.where(is_own, column(today, n), column(learnt, n)) for n in FIGURES}
        refitted = model(learnt.assign(**own))
        quarter = replace(
            quarter,
            draws=np.where(is_own, _moved_onto(quarter.draws, refitted.draws), quarter.draws),
            details=_replaced(quarter.details, refitted.details, is_own),
            flags=_replaced(quarter.flags, refitted.flags, is_own),
        )
    return quarter


def _moved_onto(draws: Floats, refitted: Floats) -> Floats:
    """Give draws a new mean and spread. They stay correlated with other states and quarters."""
    standardised = (draws - draws.mean(axis=0)) / draws.std(axis=0)
    moved: Floats = refitted.mean(axis=0) + refitted.std(axis=0) * standardised
    return moved


def _replaced(kept: Mapping[str, Any], new: Mapping[str, Any], where: Flags) -> dict[str, Any]:
    return {name: np.where(where, new[name], values) for name, values in kept.items()}
