"""Fit the mixture model to one or two years of positive indications."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..areas import check_indications, check_rank, design_matrix, group_index
from ..covariate_columns import ColumnNames, column_names
from ..errors import ModelError
from ..inputs import Floats, Seed, check_choice, generator, per_area, refuse
from ..pandas_inputs import takes_pandas
from ..posterior import Posterior, diagnose_sample
from ..sampling.convergence import CHAINS, check_settings, draws_per_chain, run_until_converged
from ..standard_form import Sample, least_squares
from .form import NAMES, SIGMA_U, SIGMA_V, MixtureDraws, MixturePrior, MixtureProblem, bounded

# Iterations per kept draw, in each attempt to converge.
EFFORTS = (1, 3, 12, 48)
# Without a prior of the caller's, the regression may stray this far from least squares, in logs.
FIT_SPREAD = 3.0
# A smaller squared CV is lost in rounding error.
SMALLEST_VARIANCE = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class MixturePosterior(Posterior):
    """A `Posterior` of this year's values, whose parameters are on the scale of their logs.

    Attributes:
        parameters: `beta`, `sigma2_u`, `sigma2_v`, `sigma2_w`, `sigma2_gross`, `variance_factor`,
            `rho`, `discount` and `outlier_share`.
        outlier_score: the indication's standardised distance from the regression, its group and
            its area's last year; NaN if unsampled.
        outlier_probability: that this year's indication is an outlier; NaN if unsampled.
        last_outlier_probability: the same for last year's.
    """

    outlier_probability: Floats
    last_outlier_probability: Floats


@takes_pandas(
    [
        "estimate",
        "variance",
        "covariates",
        "group",
        "lasting",
        "last_estimate",
        "last_variance",
        "last_covariates",
        "last_lasting",
        "spread",
        "last_spread",
    ],
    categories=[["covariates", "last_covariates"]],
)
def mixture_model(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None = None,
    group: ArrayLike | None = None,
    *,
    last_estimate: ArrayLike | None = None,
    last_variance: ArrayLike | None = None,
    last_covariates: ArrayLike | None = None,
    lasting: ArrayLike = True,
    last_lasting: ArrayLike | None = None,
    spread: ArrayLike = 1.0,
    last_spread: ArrayLike | None = None,
    outliers: bool = True,
    intercept: bool = True,
    prior: MixturePrior | str = "scaled",
    draws: int = 3000,
    seed: Seed = 0,
    engine: str = "auto",
    pilot: bool = False,
) -> MixturePosterior:
    """Fit log theta = x'beta + lasting × (v[group] + w[area]) + u[area, year] to two surveys.

    An indication is an outlier, with a wider error, or it is not. Last year's counts for less, by
    an estimated discount. An area may have an indication in either year, both or neither.

    Args:
        estimate, last_estimate: positive indications; NaN where there is none.
        variance, last_variance: their sampling variances, in their own unit.
        last_covariates: last year's values of the same columns. By default they are this year's,
            and `beta` ends with last year's difference in level.
        lasting, last_lasting: whether the group's and the area's lasting effects apply, for all
            areas or for each. They should not where a covariate, such as the previous official
            figure, holds them already. A share between 0 and 1 applies that much of them.
            `last_lasting` is `lasting` by default.
        spread, last_spread: a factor on the standard deviation of u, for all areas or for each,
            where some are known to move more than others. `last_spread` is `spread` by default.
        outliers: False leaves out the second component.
        prior: "scaled" does not depend on any unit; a `MixturePrior` says more.
        engine: "auto" runs compiled Markov chains; "pymc" runs NUTS.
        pilot: run one compiled chain of `draws` iterations, and do not judge its diagnostics.

    The other arguments, and the errors, are those of `subarea`.
    """
    check_settings(draws, engine)
    if isinstance(prior, str):
        check_choice(prior, "prior", ["scaled"])
        prior = MixturePrior()
    logs, variances = _two_years(estimate, variance, last_estimate, last_variance)
    count, is_sampled = len(logs), np.isfinite(variances)
    design = _two_designs(covariates, last_covariates, is_sampled.any(axis=0), count, intercept)
    beta_mean, beta_root = _coefficient_prior(
        prior, design[is_sampled], logs[is_sampled], intercept, column_names(covariates)
    )
    expected = design @ beta_mean
    loadings = _for_both_years(lasting, last_lasting, "lasting", count)
    is_share = (loadings >= 0) & (loadings <= 1)
    refuse(~is_share.all(axis=1), "lasting is neither true nor false, nor a share between them")
    spreads = _for_both_years(spread, last_spread, "spread", count)
    refuse(~(np.isfinite(spreads) & (spreads > 0)).all(axis=1), "spread is not a positive number")
    groups = group_index(group, count)
    centre, prior_sd = prior.centres_and_spreads()
    if group is None:
        centre[SIGMA_V] = np.log(SMALLEST_VARIANCE)
    columns = np.dstack([design @ beta_root, np.where(is_sampled, logs - expected, 0)])
    problem = MixtureProblem(
        columns, variances, loadings, groups, centre, prior_sd, bool(outliers), spreads**2
    )

    if engine == "pymc" and not pilot:
        from .pymc_model import run_chains
    else:
        from .sampler import run_chains
    rng, runs = generator(seed), []

    def run(effort: int) -> Sample:
        shape = (1, draws) if pilot else (CHAINS, draws_per_chain(draws))
        widths = count, len(beta_mean), len(NAMES)
        theta, coefficients, parameters = (np.empty((*shape, width)) for width in widths)
        runs.append(MixtureDraws(theta, coefficients, parameters, np.zeros((count, 4))))
        iterations = run_chains(problem, runs[-1], effort, rng)
        sigma2_u, sigma2_v = (np.exp(2 * parameters[..., which]) for which in (SIGMA_U, SIGMA_V))
        return Sample(theta, np.dstack([coefficients, parameters]), sigma2_u, sigma2_v, iterations)

    diagnostics = diagnose_sample(run(1)) if pilot else run_until_converged(run, EFFORTS)[1]
    *by_chain, sums = runs[-1]
    available = by_chain[0][..., 0].size
    kept = np.arange(draws) * available // draws
    theta, coefficients, points = (np.concatenate(part)[kept] for part in by_chain)
    parameters = {"beta": beta_mean + coefficients @ beta_root.T} | _named(points)
    if group is None:
        parameters["sigma2_v"] = np.zeros(draws)
    if not outliers:
        parameters["outlier_share"] = np.zeros(draws)
    now, last, shrinkage, score = sums.T / available
    return MixturePosterior(
        draws=np.exp(expected[:, 0] + theta),
        parameters=parameters,
        shrinkage=shrinkage,
        outlier_score=np.where(is_sampled[:, 0], score, np.nan),
        diagnostics=diagnostics,
        outlier_probability=np.where(is_sampled[:, 0], now.clip(0, 1), np.nan),
        last_outlier_probability=np.where(is_sampled[:, 1], last.clip(0, 1), np.nan),
    )


def _for_both_years(now: ArrayLike, last: ArrayLike | None, name: str, count: int) -> Floats:
    return np.column_stack(
        [per_area(now, name, count), per_area(now if last is None else last, f"last_{name}", count)]
    )


def _on_logs(estimate: ArrayLike, variance: ArrayLike) -> tuple[Floats, Floats]:
    """The indications and their variances on the log scale.

    The log of an unbiased indication falls short of the true log by half its variance.
    """
    estimates, variances = check_indications(estimate, variance)
    refuse(estimates <= 0, "estimate is not positive (give NaN to have it predicted)")
    on_logs = np.maximum(np.log1p(variances / estimates**2), SMALLEST_VARIANCE)
    return np.log(estimates) + on_logs / 2, np.where(np.isnan(estimates), np.inf, on_logs)


def _two_years(
    estimate: ArrayLike,
    variance: ArrayLike,
    last_estimate: ArrayLike | None,
    last_variance: ArrayLike | None,
) -> tuple[Floats, Floats]:
    logs, variances = _on_logs(estimate, variance)
    if not logs.size:
        raise ModelError("there are no areas")
    if (last_estimate is None) != (last_variance is None):
        raise ModelError("give both last_estimate and last_variance, or neither")
    try:
        last_logs, last_variances = _on_logs(
            per_area(np.nan if last_estimate is None else last_estimate, "estimate", logs.size),
            np.nan if last_variance is None else last_variance,
        )
    except ModelError as error:
        raise ModelError(f"last year's {error}") from None
    return np.column_stack([logs, last_logs]), np.column_stack([variances, last_variances])


def _two_designs(
    covariates: ArrayLike | None,
    last_covariates: ArrayLike | None,
    has_year: ArrayLike,
    count: int,
    intercept: bool,
) -> Floats:
    """Both years' design matrices, as areas × years × coefficients."""
    now = design_matrix(covariates, count, intercept)
    if last_covariates is None:
        both = np.stack([now, now], axis=1)
        return np.dstack([both, np.tile([0.0, 1.0], (count, 1))]) if np.all(has_year) else both
    last = design_matrix(last_covariates, count, intercept)
    if last.shape != now.shape:
        raise ModelError("last_covariates must have the same columns as covariates")
    return np.stack([now, last], axis=1)


def _coefficient_prior(
    prior: MixturePrior, design: Floats, logs: Floats, intercept: bool, names: ColumnNames
) -> tuple[Floats, Floats]:
    """The mean of beta, and a square root of its covariance."""
    count, size = design.shape
    if prior.beta_sd is None:
        check_rank(design, intercept, names)
        fitted, root = least_squares(design, logs)
        return fitted, FIT_SPREAD * np.sqrt(count) * root
    mean, sd = (
        per_area(prior.beta_mean, "beta_mean", size),
        per_area(prior.beta_sd, "beta_sd", size),
    )
    is_usable = np.isfinite(mean + sd) & (sd > 0)
    refuse(~is_usable, "the prior lacks a finite mean or a positive beta_sd", "coefficients")
    return mean, np.diag(sd)


def _named(points: Floats) -> dict[str, Floats]:
    """The parameters by name, with each standard deviation as a variance, as in other models."""
    values = {name: bounded(name, column) for name, column in zip(NAMES, points.T, strict=True)}
    return {
        name.replace("sigma", "sigma2"): column**2 if name.startswith("sigma") else column
        for name, column in values.items()
    }
