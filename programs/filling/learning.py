"""Learn from a season's published counties, across state lines, and forecast the others."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from ...models.filling.field import Kriging, learn_field
from ...models.filling.forecast import Forecast
from ...models.inputs import Flags, Floats, Indices
from ...season.schema import Season
from ...season.vocabulary import FitKey
from ..contract import FitInputs, Learned
from .counties import Counties, PublicInputs, Step
from .predictors import Landscape, Predictors, SizePredictor, ratio_predictors
from .state import StateGaps
from .validation import FOLDS, cross_validate, split_into_folds

# Where published counties are too few to say, a root errs by about this share of a typical root.
FALLBACK_ERROR = {"size": 0.25, "share": 0.5, "rate": 0.1}
# The least typical root, for a share that is zero in every published county.
SMALLEST_ROOT = 0.05
SIGNIFICANT_DIGITS = 6
# Each holds a few matrices of all its published counties.
COMMODITIES_AT_ONCE = 2


def learn(inputs: PublicInputs, fits: Sequence[FitInputs], season: Season) -> Learned:
    """Each fit's forecasts of its unpublished counties, and the cross-validation's scores."""
    by_commodity = defaultdict(list)
    for one in fits:
        if len(one.areas):
            by_commodity[one.key.commodity].append(one)
    with ThreadPoolExecutor(COMMODITIES_AT_ONCE) as pool:
        learnt = list(pool.map(partial(_learn_commodity, inputs, season), by_commodity.values()))
    return {
        "forecasts": {name: own for forecasts, _ in learnt for name, own in forecasts.items()},
        "cross_validation": [score for _, scores in learnt for score in scores],
    }


def _learn_commodity(
    inputs: PublicInputs, season: Season, states: Sequence[FitInputs]
) -> tuple[dict[str, object], list[dict[str, object]]]:
    rows = pd.concat([one.areas for one in states], ignore_index=True)
    counties = Counties(rows, season.spec, inputs)
    gaps = [StateGaps(Counties(one.areas, season.spec, inputs), one.targets) for one in states]
    folds = split_into_folds(counties, season.seed)
    is_listed = np.concatenate([state.is_listed for state in gaps])
    models = _step_models(counties, season.year, is_listed)
    if counties.has_unstated_history:
        # Such figures may be earlier estimates, which tell nothing that the sources do not.
        wary = Counties(rows, season.spec, inputs, is_wary=True)
        for model, other in zip(models, _step_models(wary, season.year, is_listed), strict=True):
            model.widen_to(other)
    forecasts: dict[str, object] = {
        _name(one.key): [
            _stored(model.step, model.forecasts[number], model.is_open[model.sets[number]])
            for model in models
        ]
        for number, one in enumerate(states)
    }
    by_fold = (
        {model.step: model.forecasts_without(folds == fold) for model in models}
        for fold in range(FOLDS)
    )
    scores = cross_validate(gaps, folds, by_fold, season.seed)
    return forecasts, [{"commodity": states[0].key.commodity, **score} for score in scores]


def part_for(learned: Learned, key: FitKey) -> Learned:
    return {"forecasts": learned["forecasts"].get(_name(key), [])}


def read_forecasts(part: Learned, count: int) -> dict[Step, Forecast]:
    """A fit's stored forecasts, with a place for each of its counties."""
    return {
        Step(*stored["step"]): Forecast.placed(
            count,
            np.array(stored["rows"], int),
            Forecast.from_columns(np.array(stored["columns"], float), stored["tail"]),
        )
        for stored in part["forecasts"]
    }


def _name(key: FitKey) -> str:
    return f"{key.state_fips} {key.commodity}"


def _stored(step: Step, forecast: Forecast, is_open: Flags) -> dict[str, object]:
    columns = [
        [float(f"{value:.{SIGNIFICANT_DIGITS}g}") for value in values]
        for values in forecast.take(is_open).to_columns().tolist()
    ]
    rows = np.flatnonzero(is_open).tolist()
    return {"step": step, "rows": rows, "columns": columns, "tail": forecast.tail}


class _StepModel:
    """One quantity's field, and each state's forecast from it."""

    def __init__(
        self,
        step: Step,
        counties: Counties,
        predictors: Predictors,
        is_listed: Flags,
        sizes: SizePredictor | None = None,
    ) -> None:
        self.step, self.predictors, self.sizes = step, predictors, sizes
        self.roots = np.sqrt(step.quantity(counties.known))
        self.is_known = is_known = ~np.isnan(self.roots)
        self.is_open = is_listed & ~is_known
        self.sets = [np.flatnonzero(counties.states == one) for one in np.unique(counties.states)]
        residuals = (self.roots - predictors.baseline)[is_known]
        typical = max(float(np.median(self.roots[is_known])), SMALLEST_ROOT)
        known_sites = predictors.sites.take(is_known)
        self.field = learn_field(known_sites, residuals, FALLBACK_ERROR[step.kind] * typical)
        self.kriging = Kriging(self.field, known_sites, residuals)
        predictions = self.kriging.predict(
            predictors.sites.take(self.is_open), self._sets_within(self.is_open, self.is_open)
        )
        self.forecasts = self._by_state(self.is_open, predictors.baseline, predictions)
        self._wider: _StepModel | None = None

    def widen_to(self, other: "_StepModel") -> None:
        """Keep the forecasts' centres, but be no surer of them than the other model is."""
        self._wider = other
        self.forecasts = list(map(Forecast.as_wide_as, self.forecasts, other.forecasts))

    def forecasts_without(self, hidden: Flags) -> list[Forecast]:
        """Each state's forecast, which now covers the hidden counties, from the others alone."""
        hidden = hidden & self.is_known
        baseline = self.predictors.baseline
        if self.sizes and (self.is_known & ~hidden).any():
            baseline = self.sizes.baseline(self.is_known & ~hidden)[0]
        predictions = self.kriging.leave_out(
            (self.roots - baseline)[self.is_known], self._sets_within(self.is_known, hidden)
        )
        forecasts = [
            full.overlaid(hidden[areas], of_hidden)
            for areas, full, of_hidden in zip(
                self.sets,
                self.forecasts,
                self._by_state(hidden, baseline, predictions),
                strict=True,
            )
        ]
        if self._wider is None:
            return forecasts
        return list(map(Forecast.as_wide_as, forecasts, self._wider.forecasts_without(hidden)))

    def _sets_within(self, among: Flags, chosen: Flags) -> list[Indices]:
        """Each state's chosen counties, numbered as they come `among` the others."""
        numbers = np.cumsum(among) - 1
        return [numbers[areas[chosen[areas]]] for areas in self.sets]

    def _by_state(
        self, chosen: Flags, baseline: Floats, predictions: list[tuple[Floats, Floats]]
    ) -> list[Forecast]:
        return [
            Forecast.placed(
                len(areas),
                np.flatnonzero(chosen[areas]),
                Forecast.of(baseline[areas[chosen[areas]]] + centre, matrix, self.field.tail),
            )
            for areas, (centre, matrix) in zip(self.sets, predictions, strict=True)
        ]


def _step_models(counties: Counties, year: int, is_listed: Flags) -> list[_StepModel]:
    landscape, models, size = Landscape(counties, year), [], None
    for step in counties.steps():
        if step.kind == "size":
            sizes = SizePredictor(landscape, step)
            predictors = sizes.predictors()
            size = predictors.baseline
            models.append(_StepModel(step, counties, predictors, is_listed, sizes))
        else:
            predictors = ratio_predictors(landscape, step, size)
            models.append(_StepModel(step, counties, predictors, is_listed))
    return models
