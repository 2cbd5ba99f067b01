"""Fit a panel, and report in the caller's rows and unit."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ..areas import Areas
from ..bootstrap import check_count, replicates
from ..criteria import information_criteria
from ..errors import ModelError
from ..inputs import Floats, Seed, as_floats, check_choice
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
        found = replicates(replicate, options.bootstrap, options.seed, 1, options.progress)
        mse = np.asarray(sum(error**2 for error in found) / options.bootstrap)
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
        sum_mse=partial(
            _sum_mse, panel, layout, effects, values, layout.gather(mse / errors.known)
        ),
    )


def _bootstrap_error(fit: Regression, rng: np.random.Generator) -> Floats:
    truth, noise = (part[..., 0] for part in fit.covariance.draw(rng, 1))
    panel = replace(fit.panel, residual=np.where(np.isnan(fit.panel.variance), 0, truth + noise))
    return maximise(panel, fit.covariance.effects, fit.is_restricted).prediction() - truth


def _sum_mse(
    panel: Panel, layout: Layout, effects: Effects, values: Values, inflation: Floats, weights: Any
) -> Floats:
    """The errors have the correlations that known variances give, and the MSEs as reported."""
    given: Any = weights if sparse.issparse(weights) else as_floats(weights, "weights")
    if given.ndim not in (1, 2) or given.shape[0] != len(inflation):
        raise ModelError(f"weights has shape {given.shape}, but there are {len(inflation)} rows")
    sums: Any = sparse.csc_array(given.reshape(len(inflation), -1))
    fit, parts = Regression(panel, effects, values, is_restricted=False), []
    covariance, width = fit.covariance, max(CELLS_PER_BATCH // panel.variance.size, 1)
    shared = covariance.unexplained(panel.basis @ fit.root)
    for start in range(0, sums.shape[1], width):
        batch = np.sqrt(inflation)[:, None] * sums[:, start : start + width].toarray()
        columns = layout.spread(batch, 0.0)
        own = (columns * covariance.unexplained(covariance.effects_times(columns))).sum(axis=(0, 1))
        parts.append(np.maximum(own, 0) + (inner(shared, columns) ** 2).sum(axis=0))
    return np.asarray(panel.unit**2 * np.concatenate(parts))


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
