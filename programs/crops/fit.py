"""Estimate one state and commodity."""

from collections.abc import Sequence

import numpy as np

from ...season.schema import Season
from ...season.specs.crops import SPEC, CropSettings
from ...season.vocabulary import OUTLIER_SCORE
from ..contract import FitInputs, FitOutput, Learned, MeasureDiagnostics, NothingToEstimate
from . import auto
from .coherence import coherent_draws
from .crop_tabulation import crop_figures
from .method import Method
from .paper_models import Constrained, Subarea, require_data_for
from .state import State, states_of


def check_settings(fits: Sequence[FitInputs], season: Season) -> None:
    """Refuse settings of the papers' models that the season's data cannot serve."""
    if CropSettings.of(season).acreage != "auto":
        require_data_for(CropSettings.of(season), states_of(fits))


def learn(fits: Sequence[FitInputs], season: Season) -> Learned | None:
    """The default method's priors; the papers' models learn nothing."""
    return auto.learn(states_of(fits)) if CropSettings.of(season).acreage == "auto" else None


def fit(inputs: FitInputs, season: Season, learned: Learned | None, seed: int) -> FitOutput:
    """Model, benchmark and tabulate one state and commodity."""
    state = State(inputs)
    if not state.count:
        raise NothingToEstimate("no source names a county that grows the crop")
    if not any(state.has(measure) for measure in SPEC.measures):
        raise NothingToEstimate("there is no usable indication and no state target")
    draws = coherent_draws(state, choose_method(state, season, learned, seed))
    diagnostics = []
    for name, measure in draws.measures.items():
        if (modelled := measure.modelled) is not None:
            is_outlier = np.abs(modelled.posterior.outlier_score) > OUTLIER_SCORE
            state.flag(name, "outlier", is_outlier)
            if not state.count_indications(name):
                state.note(f"{name}: no usable indication, so the state's figure is shared out")
            diagnostics.append(
                MeasureDiagnostics(
                    measure=name,
                    model=modelled.model,
                    count_indications=state.count_indications(name),
                    benchmark_factor=measure.benchmark_factor,
                    count_outliers=int(is_outlier.sum()),
                    **vars(modelled.posterior.diagnostics),
                )
            )
    figures = crop_figures(state, draws, season, inputs.board)
    return FitOutput(figures, diagnostics[0].model, "; ".join(state.notes) or None, diagnostics)


def choose_method(state: State, season: Season, learned: Learned | None, seed: int) -> Method:
    if CropSettings.of(season).acreage == "auto":
        return auto.Auto(state, CropSettings.of(season), seed, learned)
    paper_model = {"subarea": Subarea, "constrained": Constrained}[CropSettings.of(season).acreage]
    return paper_model(state, CropSettings.of(season), seed)
