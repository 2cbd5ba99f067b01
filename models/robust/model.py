"""The robust subarea model: a linking variance for each area, heavy tails, informed priors."""

import numpy as np
from numpy.typing import ArrayLike

from ..areas import check_indications, group_index
from ..covariate_columns import column_names, refuse_missing
from ..errors import ModelError
from ..inputs import Floats, Seed, as_floats, check_choice, generator, per_area, refuse
from ..pandas_inputs import takes_pandas
from ..posterior import Posterior, diagnose_sample, leave_one_out_scores
from ..sampling.convergence import draws_per_chain, run_until_converged
from .form import RobustPrior, RobustProblem

# The fewest whole degrees of freedom that leave the posterior variance estimable from draws.
DEGREES_OF_FREEDOM = 5.0
# Iterations per kept draw, in each attempt to converge.
EFFORTS = (1, 3, 12, 48)


@takes_pandas(
    ["estimate", "variance", "covariates", "group", "scale", "offset"],
    categories=[["covariates"]],
    adds_intercept=False,
)
def robust_subarea(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike,
    group: ArrayLike | None = None,
    *,
    scale: ArrayLike,
    prior: RobustPrior,
    offset: ArrayLike = 0.0,
    draws: int = 3000,
    seed: Seed = 0,
    engine: str = "auto",
) -> Posterior:
    """Fit estimate ~ N(theta, variance), theta = offset + x'beta + scale × (v[group] + u).

    v is normal and u is Student t, so a precise indication can overrule a covariate that is badly
    wrong in its area. No intercept is added. The priors are proper, so any number of areas may be
    unsampled, even all. The other arguments are those of `subarea`.
    """
    check_choice(engine, "engine", ("auto", "pymc"))
    if not isinstance(draws, int | np.integer) or draws < 2:
        raise ModelError(f"draws must be a whole number of at least 2, not {draws!r}")
    estimates, variances = check_indications(estimate, variance)
    count, is_sampled = estimates.size, ~np.isnan(estimates)
    design = np.column_stack([as_floats(covariates, "covariates")])
    if len(design) != count or not count:
        raise ModelError(f"covariates have shape {design.shape}, but there are {count} areas")
    refuse_missing(~np.isfinite(design), column_names(covariates))
    scales = per_area(scale, "scale", count)
    refuse(~(np.isfinite(scales) & (scales > 0)), "scale is not positive")
    beta_mean = per_area(prior.beta_mean, "beta_mean", design.shape[1])
    beta_sd = per_area(prior.beta_sd, "beta_sd", design.shape[1])
    if not all(0 < sd < np.inf for sd in (prior.sigma_u, prior.sigma_v, prior.spread, *beta_sd)):
        raise ModelError("the prior's standard deviations and spread must be positive and finite")
    expected = per_area(offset, "offset", count) + design @ beta_mean
    refuse(~np.isfinite(expected), "offset or beta_mean is missing or infinite")

    df, residual = DEGREES_OF_FREEDOM, np.where(is_sampled, estimates - expected, 0)
    problem = RobustProblem(
        columns=np.ascontiguousarray(np.column_stack([design * beta_sd, residual, scales])),
        variance=np.where(is_sampled, variances, np.inf),
        group=group_index(group, count),
        sigma_u=float(prior.sigma_u * np.sqrt((df - 2) / df)),
        sigma_v=float(prior.sigma_v),
        spread=float(prior.spread),
        df=df,
    )
    rng = generator(seed)
    if engine == "pymc":
        from .pymc_model import run_chains
    else:
        from .sampler import run_chains
    (sample, shrinkage), diagnostics = run_until_converged(
        lambda effort: run_chains(problem, draws_per_chain(draws), effort, rng),
        EFFORTS,
        lambda result: diagnose_sample(result[0]),
    )
    kept = np.arange(draws) * sample.sigma2_u.size // draws
    theta, coefficients = (
        np.concatenate(part)[kept] for part in (sample.theta, sample.coefficients)
    )
    parameters = {
        "beta": beta_mean + beta_sd * coefficients,
        "sigma2_u": sample.sigma2_u.ravel()[kept] * df / (df - 2),
        "sigma2_v": sample.sigma2_v.ravel()[kept],
    }
    scores = _outlier_scores(problem, *(np.median(parameters[f"sigma2_{k}"]) for k in "uv"))
    return Posterior(expected + theta, parameters, shrinkage, scores, diagnostics)


def linking_sd_of(posterior: Posterior) -> float:
    """The typical sd of an area about the regression, in units of its scale."""
    return float(np.sqrt(sum(np.median(posterior.parameters[f"sigma2_{k}"]) for k in "uv")))


def _outlier_scores(problem: RobustProblem, sigma2_u: float, sigma2_v: float) -> Floats:
    """Standardised leave-one-out residuals, as if the effects were normal."""
    scores = np.full(problem.group.size, np.nan)
    sampled = np.isfinite(problem.variance)
    basis, residual, scale = (part[sampled] for part in problem.parts())
    group = problem.group[sampled]
    noise = np.sqrt(problem.variance[sampled] + sigma2_u * scale**2)
    effects = np.sqrt(sigma2_v) * scale[:, None] * np.eye(problem.group.max() + 1)[group]
    scores[sampled] = leave_one_out_scores(
        np.column_stack([basis, effects]) / noise[:, None], residual / noise
    )
    return scores
