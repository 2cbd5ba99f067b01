"""Jump between an outlier's explanations: a large sigma2_u, or a large variance and tau2."""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled
from ..sampling.variance_prior import log_prior
from .form import INVERSE_GAMMA, LOG_TAU2_LIMIT, VarianceProblem
from .regression import regression

# Tries in each sweep.
JUMPS = 8
# The spread of a jump in log sigma2_u, in the outlier's log variance and in log tau2.
LINK_STEP, AREA_STEP, TAU2_STEP = 3.0, 4.5, 0.8


@compiled
def log_tau2_prior(value: float, is_inverse_gamma: bool) -> float:
    if abs(value) > LOG_TAU2_LIMIT:
        return -math.inf
    if is_inverse_gamma:
        return -INVERSE_GAMMA * (value + math.exp(-value))
    return log_prior(value, is_inverse_gamma)


@compiled
def jump_for_outlier(
    rng: np.random.Generator,
    problem: VarianceProblem,
    log_variance: Floats,
    variance: Floats,
    terms: Floats,
    logs: Floats,
) -> None:
    """Metropolis steps on `logs` (sigma2_u, sigma2_v, tau2) and the variances, in place.

    The other areas follow tau2, each keeping its place in its nearly normal posterior.
    """
    level, prior, areas = problem.level, problem.prior, len(variance)
    sigma2_v = math.exp(logs[1]) * (problem.group_count > 1)
    mean, new_log, new_variance = np.zeros(areas), np.zeros(areas), np.zeros(areas)
    for i in range(areas):
        mean[i] = level.offset[i]
        for j in range(len(terms)):
            mean[i] += level.basis[i, j] * terms[j]
    current = _log_density(problem, mean, log_variance, variance, logs[0], sigma2_v, logs[2])
    for _ in range(JUMPS):
        area, chance = 0, rng.random()
        while problem.pick_chance[area] < chance:
            area += 1
        step = LINK_STEP * rng.standard_normal()
        log_u, log_tau2 = (
            logs[0] + step,
            logs[2] - math.copysign(TAU2_STEP * rng.standard_normal(), step),
        )
        if not prior.low <= log_u <= prior.high:
            continue
        before, after, log_jacobian = math.exp(-logs[2]), math.exp(-log_tau2), 0.0
        for i in range(areas):
            own = level.degrees[i] / 2
            pull = own * (level.log_observed[i] - mean[i])
            stretch = math.sqrt((own + before) / (own + after))
            if i == area:
                new_log[i] = log_variance[i] - math.copysign(
                    AREA_STEP * rng.standard_normal(), step
                )
            else:
                place = log_variance[i] - mean[i] - pull / (own + before)
                new_log[i] = mean[i] + pull / (own + after) + stretch * place
                log_jacobian += math.log(stretch)
            new_variance[i] = math.exp(new_log[i])
        proposed = _log_density(problem, mean, new_log, new_variance, log_u, sigma2_v, log_tau2)
        if proposed + log_jacobian + rng.standard_exponential() > current:
            current, logs[0], logs[2] = proposed, log_u, log_tau2
            for i in range(areas):
                log_variance[i], variance[i] = new_log[i], new_variance[i]


@compiled
def _log_density(
    problem: VarianceProblem,
    mean: Floats,
    log_variance: Floats,
    variance: Floats,
    log_u: float,
    sigma2_v: float,
    log_tau2: float,
) -> float:
    level, precision, misfit = problem.level, math.exp(-log_tau2), 0.0
    for i in range(len(mean)):
        misfit += level.degrees[i] * (
            log_variance[i] + math.exp(level.log_observed[i]) / variance[i]
        )
        misfit += log_tau2 + precision * (log_variance[i] - mean[i]) ** 2
    priors = log_prior(log_u, problem.prior.is_uniform) + log_tau2_prior(
        log_tau2, level.is_inverse_gamma
    )
    return regression(problem, variance, math.exp(log_u), sigma2_v)[0] + priors - misfit / 2
