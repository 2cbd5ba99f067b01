"""Fit a panel, and report in the caller's rows and unit."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..areas import Areas
from ..bootstrap import check_count, mean_squared_error
from ..criteria import information_criteria
from ..inputs import Floats, Seed, check_choice
from .effects import Effects, Values
from .likelihood import Regression, inner, maximise
from .mse import CELLS_PER_BATCH, second_order
from .panel import Layout, Panel
from .result import CorrelatedFit

METHODS = ("reml", "ml")
LIMITED = (
    "the data say too little about the variances and correlations for the MSE's formula, which "
    "was capped: consider the bootstrap, or a simpler model"
)


@dataclass(frozen=True)
class Options:
    """How to fit, and how to find the MSE: by its formula if `bootstrap` is 0."""

    method: str
    bootstrap: int
    seed: Seed
    progress: bool | None
    corrects_bias: bool = False


def predict(
    rows: Areas, layout: Layout, effects: Effects, options: Options, notes: list[str]
) -> CorrelatedFit:
    check_choice(options.method, "method", METHODS)
    check_count(options.bootstrap, "bootstrap", 0)
    panel = Panel.of(rows, layout)
    fit = maximise(panel, effects, options.method == "reml")
    errors = second_order(fit, options.corrects_bias)
    mse, unit, values = errors.mse, panel.unit, fit.covariance.values
    if options.bootstrap:
        replicate = partial(_bootstrap_error, fit)
        mse = mean_squared_error(replicate, options.bootstrap, options.seed, 1, options.progress)
    elif errors.is_limited:
        notes = [*notes, LIMITED]

    beta = unit * panel.to_beta @ (panel.least_squares + fit.coefficients)
    parameters = {"beta": beta, "beta_se": unit * np.linalg.norm(panel.to_beta @ fit.root, axis=1)}
    for name, variance in zip(effects.names, errors.parameter_covariance.diagonal(), strict=True):
        scale = unit**2 if name in effects.variances else 1
        parameters[name] = scale * values[name]
        parameters[f"{name}_se"] = scale * np.sqrt(variance) if variance > 0 else np.nan
    sampled = int(rows.is_sampled.sum())
    log_likelihood = -(fit.full_deviance + sampled * np.log(2 * np.pi * unit**2)) / 2
    criteria = information_criteria(log_likelihood, len(beta) + len(effects.names), sampled)

    left = np.maximum(1 - errors.known / panel.variance, np.finfo(float).eps)
    score = fit.solved_residual[..., 0] * np.sqrt(panel.variance / left)
    shrinkage = np.nan_to_num(fit.covariance.prediction_variance / panel.variance)
    return CorrelatedFit(
        estimate=unit * layout.gather(panel.basis @ panel.least_squares + fit.prediction()),
        mse=unit**2 * layout.gather(mse),
        parameters=parameters | criteria,
        synthetic=rows.design @ beta,
        shrinkage=layout.gather(shrinkage),
        outlier_score=layout.gather(score),
        notes=(*notes, *_boundary_notes(effects, values)),
        draw_errors=partial(_draw_errors, panel, layout, effects, values),
    )


def _bootstrap_error(fit: Regression, rng: np.random.Generator) -> Floats:
    truth, noise = (part[..., 0] for part in fit.covariance.draw(rng, 1))
    panel = replace(fit.panel, residual=np.where(np.isnan(fit.panel.variance), 0, truth + noise))
    return maximise(panel, fit.covariance.effects, fit.is_restricted).prediction() - truth


def _draw_errors(
    panel: Panel,
    layout: Layout,
    effects: Effects,
    values: Values,
    rng: np.random.Generator,
    count: int,
) -> Floats:
    fit = Regression(panel, effects, values, is_restricted=False)
    basis = panel.basis @ fit.root
    errors = np.empty((count, len(layout.area)))
    width = max(CELLS_PER_BATCH // panel.variance.size, 1)
    for start in range(0, count, width):
        truth, noise = fit.covariance.draw(rng, min(width, count - start))
        left = fit.covariance.unexplained(
            truth + noise - basis @ inner(fit.solved_basis, truth + noise)
        )
        errors[start : start + width] = panel.unit * layout.gather(noise - left).T
    return errors


def _boundary_notes(effects: Effects, values: Values) -> list[str]:
    notes = [
        f"{name} is estimated as zero, so the MSE may be too small, above all where there is no "
        "sample: consider a simpler model"
        for name in effects.variances
        if values[name] == 0
    ]
    return notes + [
        f"{name} is at its limit of {values[name]:g}, where the MSE is only a rough guide"
        for name, limits in effects.correlations.items()
        if values[name] in limits
    ]
