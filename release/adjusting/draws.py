"""Move the model's draws onto adjusted estimates.

An adjustment is a judgement and no new sample, so a figure keeps the model's uncertainty: its CV,
or, where figures may be negative, its standard error.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...models.inputs import Floats
from ...season.specs.spec import ProgramSpec
from ..measure_draws import MeasureDraws


def leaf_estimates(draws: Floats, weights: Floats | None = None) -> Floats:
    """The mean of each leaf's draws; weighted, where the leaf has any weight."""
    plain: Floats = draws.mean(axis=0)
    if weights is None:
        return plain
    weights = np.broadcast_to(weights, draws.shape)
    sums = weights.sum(axis=0)
    np.divide((draws * weights).sum(axis=0), sums, out=plain, where=sums > 0)
    return plain


def weighting_total(mean: MeasureDraws, measures: Mapping[str, MeasureDraws]) -> str | None:
    """The measure whose draws are this mean's weights, if one is."""
    return next((name for name, one in measures.items() if one.draws is mean.weights), None)


def scaled_onto(draws: Floats, estimates: Floats, weights: Floats | None = None) -> Floats:
    """Draws with these estimates and their own CVs. A leaf that was zero has no CV to keep."""
    model = leaf_estimates(draws, weights)
    factors = np.divide(estimates, model, out=np.zeros(len(model)), where=model > 0)
    return np.where(model > 0, draws * factors, estimates)


def moved_onto(
    measures: Mapping[str, MeasureDraws], estimates: Mapping[str, Floats], spec: ProgramSpec
) -> dict[str, MeasureDraws]:
    """The measures, with draws that have these estimates and keep each rate's identity."""
    moved: dict[str, MeasureDraws] = {}
    for name, one in sorted(measures.items(), key=lambda pair: not pair[1].is_total):
        total = weighting_total(one, measures)
        weights = moved[total].draws if total else one.weights
        if spec.measure_specs:
            draws = scaled_onto(one.draws, estimates[name], weights)
        else:
            draws = one.draws + (estimates[name] - leaf_estimates(one.draws, weights))
        moved[name] = replace(one, draws=draws, weights=weights)
    for rate, (numerator, weight) in spec.ratios.items():
        if {rate, numerator, weight} <= moved.keys():
            draws = moved[rate].draws * moved[weight].draws
            moved[numerator] = replace(moved[numerator], draws=draws)
    return {name: moved[name] for name in measures}
