"""Turn each measure's model into draws that agree with the bounds, the targets and each other."""

from dataclasses import dataclass

import numpy as np

from ...models import benchmark, ratio_benchmark
from ...models.conditioning import slopes_on_total
from ...models.inputs import Floats
from ...release.publication_rules import ABOVE_AREA
from .bounds import failed_bounds
from .combined_counties import with_combined_counties
from .county_area import most_acres, within_county_area
from .method import Method, ModelDraws
from .state import State

# A normal model can draw a yield below zero, which would leave harvested acres with no production.
LOWEST_YIELD_SHARE = 0.01


@dataclass(frozen=True)
class CoherentMeasure:
    """Coherent draws × counties. Production has no model of its own where it is derived."""

    draws: Floats
    modelled: ModelDraws | None = None
    benchmark_factor: float | None = None


@dataclass(frozen=True)
class CropDraws:
    """All of a state's coherent measures, and the bounds that they keep."""

    measures: dict[str, CoherentMeasure]
    planted_lower: Floats | None
    failed_lower: Floats
    # What yields are averaged by: harvested acres, else the nearest thing, else nothing.
    yield_weights: Floats | None


def coherent_draws(state: State, method: Method) -> CropDraws:
    """Model each measure that the state has, in turn, within its bounds and on its target."""
    measures: dict[str, CoherentMeasure] = {}
    planted_lower, failed_lower = None, np.zeros(state.count)
    has_yield = state.has("yield") or (state.has("production") and state.has("harvested"))
    if (leading := state.leading_measure) is not None:
        modelled = method.total(leading)
        measures[leading] = _total(state, leading, modelled)
        planted_lower = modelled.lower
    if leading == "planted" and state.has("harvested"):
        if planted_lower is not None:
            failed_lower = failed_bounds(state, planted_lower)
        measures["planted"] = _covering_harvested_target(state, measures["planted"], failed_lower)
        most_harvested = np.maximum(measures["planted"].draws - failed_lower, 0)
        modelled = method.harvested(measures["planted"].draws, failed_lower)
        measures["harvested"] = _total(state, "harvested", modelled, upper=most_harvested)
    elif leading == "planted" and state.has("production"):
        measures["production"] = _total(state, "production", method.total("production"))

    weights = _yield_weights(state, measures)
    if has_yield:
        measures["yield"] = _yield(state, method, weights, "harvested" in measures)
        if "harvested" in measures:
            measures["production"] = CoherentMeasure(
                measures["yield"].draws * measures["harvested"].draws
            )
    return CropDraws(measures, planted_lower, failed_lower, weights)


def _total(
    state: State, measure: str, modelled: ModelDraws, upper: Floats | None = None
) -> CoherentMeasure:
    """Hold a total's draws within their bounds, and benchmark them to any target."""
    lower = np.zeros(state.count) if modelled.lower is None else modelled.lower
    draws = with_combined_counties(state, measure, np.maximum(modelled.draws, 0))
    if upper is None:
        draws, upper = within_county_area(state, measure, draws, lower)
    within = np.clip(draws, lower, np.inf if upper is None else upper)
    if (target := state.targets.get(measure)) is None:
        state.note(f"{measure}: no state target, so the counties are not benchmarked")
        return CoherentMeasure(within, modelled)
    factor = modelled.factor * target / max(within.mean(axis=0).sum(), 1e-9)
    method = modelled.benchmark
    if method == "parametric" and slopes_on_total(draws, draws.sum(axis=1)) is None:
        state.note(f"{measure}: the model leaves the total no doubt, so a ratio benchmarks it")
        method = "ratio"
    draws = benchmark(draws, target, method, reports=modelled.reports, lower=lower, upper=upper)
    return CoherentMeasure(draws, modelled, factor if target else None)


def _covering_harvested_target(
    state: State, planted: CoherentMeasure, failed_lower: Floats
) -> CoherentMeasure:
    """Raise planted acres that have no target until they cover the state's harvested acres."""
    if "planted" in state.targets or "harvested" not in state.targets:
        return planted
    needed = state.targets["harvested"] + failed_lower.sum()
    totals = np.maximum(planted.draws.sum(axis=1), needed * (1 + 1e-9))
    land = most_acres(state, planted.draws)
    has_room = (land.sum(axis=1) >= totals).all()
    raised = ratio_benchmark(
        planted.draws, totals, lower=planted.draws, upper=land if has_room else None
    )
    state.flag("planted", ABOVE_AREA, np.median(raised, axis=0) >= state.column("land_acres"))
    return CoherentMeasure(raised, planted.modelled)


def _yield_weights(state: State, measures: dict[str, CoherentMeasure]) -> Floats | None:
    for name in ("harvested", "planted"):
        if name in measures:
            return measures[name].draws
    for column in ("admin_acres", "prior_harvested"):
        if (acres := state.column(column))[acres > 0].size:
            return np.where(acres > 0, acres, np.nanmin(acres[acres > 0]))[None, :]
    return None


def _yield(
    state: State, method: Method, weights: Floats | None, has_harvested: bool
) -> CoherentMeasure:
    """Model the yields, and scale them to the target for production, or else for yield."""
    modelled = method.yields(None if weights is None else weights.mean(axis=0))
    floor = LOWEST_YIELD_SHARE * max(float(modelled.draws.mean()), 1e-9)
    draws = np.maximum(modelled.draws, floor)
    if weights is None:
        state.note("yield: no acres to weight by, so there is no district or state figure")
        return CoherentMeasure(draws, modelled)
    if not has_harvested:
        state.note("yield: no harvested acres, so counties are weighted by the nearest acreage")
    weights = np.broadcast_to(weights, draws.shape)
    acres = weights.sum(axis=1)
    if has_harvested and "production" in state.targets:
        production = np.full(len(draws), state.targets["production"])
    elif "yield" in state.targets:
        production = state.targets["yield"] * acres
    else:
        state.note("yield: no state target, so the counties are not benchmarked")
        return CoherentMeasure(draws, modelled)
    if not acres.any():
        return CoherentMeasure(draws, modelled)
    factor = production.mean() / np.vecdot(draws, weights).mean()
    return CoherentMeasure(
        ratio_benchmark(draws, production, weights=weights), modelled, float(factor)
    )
