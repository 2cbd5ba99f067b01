"""Describe a state's coherent crop draws for tabulation."""

from functools import partial

import numpy as np
import pandas as pd

from ...models.inputs import Floats
from ...release.adjusting.estimates import Constraints
from ...release.adjusting.tabulation import tabulate_adjusted
from ...release.board import BoardRecord
from ...release.hierarchy import Hierarchy
from ...release.measure_draws import MeasureDraws
from ...release.publication_rules import VARIANCE_ASSUMED
from ...release.rounding import Precedence, round_linked_measures
from ...release.withholding import WithholdingPolicy
from ...season.schema import RoundingSettings, Season
from ...season.specs.crops import SPEC
from .coherence import CropDraws
from .state import State


def crop_figures(
    state: State, draws: CropDraws, season: Season, board: BoardRecord
) -> pd.DataFrame:
    """The rounded rows for the counties, the districts and the state."""
    first = state.counties.iloc[0]
    hierarchy = Hierarchy(
        state.counties,
        first["state_fips"],
        first["state_name"],
        _reports(state),
        state.column("reported_acres"),
    )
    totals = (name for name in ("harvested", "planted", "production") if name in draws.measures)
    policy = WithholdingPolicy(
        rules=season.publication,
        size_measure=next(totals, None),
    )
    quantities = {name: _measure_draws(state, draws, name, season) for name in draws.measures}
    rounder = partial(_round, state, draws, season.rounding)
    figures, notes = tabulate_adjusted(
        hierarchy,
        quantities,
        policy,
        rounder,
        board=board,
        spec=SPEC,
        constraints=Constraints(rest_bound=draws.failed_lower, ranges=_ranges(state, draws)),
    )
    state.notes += notes
    return figures


def _ranges(state: State, draws: CropDraws) -> dict[str, tuple[float, Floats]]:
    """No adjustment takes a county above its land."""
    land = np.nan_to_num(state.column("land_acres"), nan=np.inf, posinf=np.inf)
    return {name: (0, land) for name in ("planted", "harvested") if name in draws.measures}


def _measure_draws(state: State, draws: CropDraws, name: str, season: Season) -> MeasureDraws:
    measure, is_yield = draws.measures[name], name == "yield"
    # As given, not as derived from other measures.
    indication, variance = (
        state.counties[f"{name}_{part}"].to_numpy(float, na_value=np.nan)
        for part in ("indication", "variance")
    )
    details = {"survey_estimate": indication, "survey_se": np.sqrt(variance)}
    flags = {"no_district": ~state.counties["has_district"].to_numpy(bool)} | state.flags[name]
    if name == "planted" and draws.planted_lower is not None:
        details["lower_bound"] = draws.planted_lower
    if measure.modelled is not None:
        details["shrinkage"] = measure.modelled.posterior.shrinkage
        details["outlier_score"] = measure.modelled.posterior.outlier_score
        flags["unsampled"] = np.isnan(state.indication(name))
        if state.count_indications(name) and not (state.cv2(name) > 0).any():
            flags[VARIANCE_ASSUMED] = np.ones(state.count, bool)
    return MeasureDraws(
        draws=measure.draws,
        is_total=not is_yield,
        weights=draws.yield_weights if is_yield else None,
        decimals=season.rounding.yield_decimals if is_yield else 0,
        ratio_of=season.spec.ratios.get(name),
        details=details,
        flags=flags,
        target=state.targets.get(name),
        benchmark_factor=measure.benchmark_factor,
    )


def _round(
    state: State,
    draws: CropDraws,
    settings: RoundingSettings,
    estimates: dict[str, Floats],
    precedence: Precedence,
) -> dict[str, Floats]:
    counties = pd.DataFrame(estimates).assign(
        district=state.districts,
        planted_bound=0 if draws.planted_lower is None else draws.planted_lower,
        failed_bound=draws.failed_lower,
    )
    totals = {name: state.targets[name] for name in estimates if name in state.targets}
    totals.pop("yield", None)
    rounded = round_linked_measures(counties, SPEC, settings, totals=totals, **precedence._asdict())
    return {name: rounded[name].to_numpy() for name in estimates}


def _reports(state: State) -> Floats:
    """Each county's count of reports, and zero outside the sample.

    NASS counts reports of yield or production, so those come first.
    """
    reports = np.full(state.count, np.nan)
    for measure in ("yield", "production", "harvested", "planted"):
        reports = np.where(np.isnan(reports), state.column(f"{measure}_reports"), reports)
    is_in_survey = state.counties["is_in_survey"].to_numpy(bool)
    if is_in_survey.any() and np.isnan(reports).all():
        return reports
    return np.where(is_in_survey, reports, 0)
