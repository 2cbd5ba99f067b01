"""Adjust a state's figure for one worker type and quarter.

No total is a target, so nothing gives way: the region, the nation, the combined worker types and
the annual average follow the state.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.inputs import Floats
from ...release.adjusting.decisions import Decisions
from ...release.adjusting.draws import leaf_estimates, scaled_onto
from ...release.adjusting.tabulation import beside_model, mark_decisions
from ...season.adjustments import SET
from ...season.specs.farm_labor import SPEC
from ..contract import FitInputs
from .labor_tabulation import Workforce, labor_figures

HOURS_IN_A_WEEK = 168


def decisions_for(inputs: FitInputs, states: pd.DataFrame, period: str, name: str) -> Decisions:
    given = inputs.board.adjustments
    own = [one for one in given if (one.period, one.commodity) == (period, name)]
    return Decisions(own, SPEC, states["area_id"], SPEC.measures)


def adjusted_workforce(model: Workforce, decisions: Decisions) -> Workforce:
    """Each measure is set in turn, since it weights the next."""
    if not decisions.setting(SPEC.measures):
        return model
    too_long = decisions.values_of("hours") > HOURS_IN_A_WEEK
    decisions.refuse(too_long, ["hours"], "a week has not so many hours", "Check the digits.")
    draws: dict[str, Floats] = {}
    weights = model_weights = np.ones(decisions.count)
    for measure in SPEC.measures:
        values = decisions.values_of(measure)
        cure = "Set a small figure instead: the state's other measures are averages over it."
        decisions.refuse(values <= 0, [measure], f"{measure} must be above zero", cure)
        own = leaf_estimates(model.draws[measure], model_weights)
        estimates = np.where(np.isnan(values), own, values)
        draws[measure] = scaled_onto(model.draws[measure], estimates, weights)
        weights, model_weights = weights * draws[measure], model_weights * model.draws[measure]
    return replace(model, draws=draws, rounded_workers=np.round(draws["workers"].mean(axis=0)))


def adjusted_figures(
    inputs: FitInputs,
    states: pd.DataFrame,
    key: tuple[str, str],
    model: Workforce,
    adjusted: Workforce,
    decimals: int,
) -> pd.DataFrame:
    """The rows of one period and worker type, beside the model's if the season sets any figure."""
    decisions = decisions_for(inputs, states, *key)
    figures = labor_figures(states, adjusted, decimals)
    if any(one.action == SET for one in inputs.board.adjustments):
        figures = beside_model(figures, labor_figures(states, model, decimals), decisions)
    return mark_decisions(figures, decisions).assign(period=key[0], commodity=key[1])
