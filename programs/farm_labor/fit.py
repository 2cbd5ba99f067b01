"""Estimate a whole farm labor season."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...models import ModelError
from ...models.inputs import Flags, Floats
from ...season.commodities import shipped_commodities
from ...season.schema import Season
from ...season.specs.farm_labor import LaborSettings
from ..columns import column
from ..contract import FitInputs, FitOutput, Learned
from ..missing_variances import VARIANCE_IMPUTED, imputation_notes
from .adjusting import adjusted_figures, adjusted_workforce, decisions_for
from .corrections import as_learnt, corrected_states, with_corrections
from .design import chosen_covariates
from .labor_tabulation import Workforce, average_quarters, combine_types
from .measure import QuarterDraws, model_measure
from .quarters import correlate, residual_correlation

ANNUAL = "annual"
# A normal draw of hours or wages is kept above this share of its cell's mean.
FLOOR_SHARE = 0.01
# A cell is flagged when more than this share of its draws were raised to that floor.
TRUNCATED_SHARE = 0.01

Key = tuple[str, str]


def fit(inputs: FitInputs, season: Season, learned: Learned | None, seed: int) -> FitOutput:
    # Every quarter and measure has the same cells, which this puts in the same order.
    rows = inputs.areas.sort_values(["commodity", "area_id"])
    periods, types = sorted(rows["period"].unique()), sorted(rows["commodity"].unique())
    if rows.empty:
        raise ModelError("no surveyed state is in a labor region. Check the districts table.")
    learnt, model = as_learnt(rows, learned), partial(_model, season=season, seed=seed)
    modelled: dict[Key, QuarterDraws] = {}
    draws: dict[Key, Floats] = {}
    parameters: dict[str, Any] = {}
    for measure in season.spec.measures:
        quarters = [model(_cells(learnt, period, measure)) for period in periods]
        scores = np.array([quarter.details["outlier_score"] for quarter in quarters])
        correlation = residual_correlation(scores)
        mixed = correlate([quarter.draws for quarter in quarters], correlation)
        for period, quarter, values in zip(periods, quarters, mixed, strict=True):
            then, now = _cells(learnt, period, measure), _cells(rows, period, measure)
            corrected = with_corrections(replace(quarter, draws=values), then, now, model)
            modelled[period, measure] = corrected
            draws[period, measure] = _in_own_unit(corrected.draws, measure, corrected.flags)
        parameters[measure] = {
            "models": [one for quarter in quarters for one in quarter.parameters],
            "quarter_correlation": correlation.tolist(),
        }

    workforces = {
        (period, name): _workforce(rows, period, name, modelled, draws)
        for period in periods
        for name in types
    }
    states = rows.drop_duplicates("area_id")
    adjusted = {
        key: adjusted_workforce(one, decisions_for(inputs, states, *key))
        for key, one in workforces.items()
    }
    notes = _add_combinations(workforces, periods, types, season)
    _add_combinations(adjusted, periods, types, season)
    if names := list(states["name"][states["state_fips"].isin(corrected_states(learnt, rows))]):
        notes.append(f"corrected beside the other states' released inputs: {', '.join(names)}")
    figures = [
        adjusted_figures(
            inputs, states, (period, name), one, adjusted[period, name], season.rounding.decimals
        )
        for (period, name), one in workforces.items()
    ]
    return FitOutput(
        pd.concat(figures, ignore_index=True),
        "subarea",
        "; ".join([*notes, *_cell_notes(list(modelled.values()))]) or None,
        [row for one in modelled.values() for row in one.diagnostics],
        parameters,
    )


def _cells(rows: pd.DataFrame, period: str, measure: str) -> pd.DataFrame:
    return rows[(rows["period"] == period) & (rows["measure"] == measure)]


def _model(cells: pd.DataFrame, season: Season, seed: int) -> QuarterDraws:
    covariates = chosen_covariates(LaborSettings.of(season).covariates)
    try:
        return model_measure(cells, covariates, LaborSettings.of(season), seed)
    except ModelError as error:
        period, measure = cells[["period", "measure"]].iloc[0]
        raise type(error)(f"{period} {measure}: {error}") from None


def _in_own_unit(draws: Floats, measure: str, flags: dict[str, Flags]) -> Floats:
    if measure == "workers":
        return np.exp(draws)
    floor = FLOOR_SHARE * np.abs(draws.mean(axis=0))
    flags["truncated"] = (draws < floor).mean(axis=0) > TRUNCATED_SHARE
    floored: Floats = np.maximum(draws, floor)
    return floored


def _workforce(
    rows: pd.DataFrame,
    period: str,
    name: str,
    modelled: Mapping[Key, QuarterDraws],
    draws: Mapping[Key, Floats],
) -> Workforce:
    cells = _cells(rows, period, "workers")
    is_own = (cells["commodity"] == name).to_numpy(bool)
    models = {measure: one for (when, measure), one in modelled.items() if when == period}
    own = {measure: draws[period, measure][:, is_own] for measure in models}

    def part(values: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value[is_own] for key, value in values.items()}

    return Workforce(
        draws=own,
        rounded_workers=np.round(own["workers"].mean(axis=0)),
        reports=column(cells, "reports")[is_own],
        details={measure: part(one.details) for measure, one in models.items()},
        flags={measure: part(one.flags) for measure, one in models.items()},
    )


def _add_combinations(
    workforces: dict[Key, Workforce], periods: Sequence[str], types: Sequence[str], season: Season
) -> list[str]:
    """Add what the season has all the parts of; return a note on each of the others."""
    notes = []
    if absent := [period for period in season.spec.periods if period not in periods]:
        notes.append(f"no annual averages without {', '.join(absent)}")
    else:
        for name in types:
            workforces[ANNUAL, name] = average_quarters([workforces[one, name] for one in periods])
        periods = [*periods, ANNUAL]
    combinations = {
        "field_and_livestock": ["field", "livestock"],
        "all_hired": sorted({*shipped_commodities("farm_labor"), *types}),
    }
    for name, parts in combinations.items():
        if absent := [part for part in parts if part not in types]:
            notes.append(f"no {name} without {', '.join(absent)}")
            continue
        for period in periods:
            workforces[period, name] = combine_types([workforces[period, one] for one in parts])
    return notes


def _cell_notes(modelled: Sequence[QuarterDraws]) -> list[str]:
    """How many cells were predicted, had their variance imputed, or had no year-ago figure."""

    def count(*flags: str) -> int:
        return sum(int(one.flags[flag].sum()) for one in modelled for flag in flags)

    notes = []
    if predicted := count("unsampled", "zero_indication"):
        notes.append(f"zero or missing cells predicted: {predicted}")
    notes += imputation_notes(count(VARIANCE_IMPUTED))
    if without := count("no_year_ago"):
        notes.append(f"cells modelled without a year-ago figure: {without}")
    return notes
