"""Gibbs moves of the constrained sampler: areas given parameters, parameters given areas."""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled
from ..sampling.cholesky import cholesky_plus_identity, solve_backwards
from ..sampling.truncated_normal import truncated_normal
from ..sampling.variance_prior import log_prior
from .chain_state import SIGMA2_U, SIGMA2_V, ChainState, ConstrainedProblem, Tuning
from .scale_draw import scale_factor

# Metropolis steps in the log of sigma2_v, and their standard deviation.
GROUP_STEPS, GROUP_STEP_SIZE = 3, 3.0


@compiled
def unused_slack(problem: ConstrainedProblem, state: ChainState) -> float:
    """How far the areas' sum is below the total."""
    used = 0.0
    for excess in state.excess:
        used += excess
    return max(problem.slack - used, 0.0)


@compiled
def update_areas(
    rng: np.random.Generator, problem: ConstrainedProblem, tuning: Tuning, state: ChainState
) -> None:
    """Redraw each area alone, or against one with a wider posterior so that the sum stays."""
    excess, deviation, order = state.excess, state.deviation, tuning.by_spread
    indicated, precision, width = problem.indicated, problem.precision, problem.width
    link = 1 / state.variances[SIGMA2_U]
    unused = unused_slack(problem, state)
    for rank in range(len(order)):
        i = order[rank]
        curvature = precision[i] + link
        slope = precision[i] * (indicated[i] - excess[i]) - link * deviation[i]
        low, high = -excess[i], width[i] - excess[i]
        chance = rng.random()
        j = i
        if rank > 0 and chance < tuning.trade_rate[i]:
            j = order[min(int(rank * chance / tuning.trade_rate[i]), rank - 1)]
            curvature += precision[j] + link
            slope -= precision[j] * (indicated[j] - excess[j]) - link * deviation[j]
            low, high = max(low, excess[j] - width[j]), min(high, excess[j])
        else:
            high = min(high, unused)
        step = truncated_normal(rng, slope / curvature, 1 / math.sqrt(curvature), low, high)
        excess[i] = min(excess[i] + step, width[i])
        deviation[i] += step
        if j == i:
            unused -= step
        else:
            excess[j] = min(excess[j] - step, width[j])
            deviation[j] -= step


@compiled
def update_regression(
    rng: np.random.Generator, problem: ConstrainedProblem, state: ChainState
) -> None:
    """Draw the coefficients and sigma_v with the group effects integrated out, then the effects."""
    basis, group, size = problem.basis, problem.group, problem.group_size
    group_basis, coefficients = problem.group_basis, state.coefficients
    sigma2_u, sigma2_v = state.variances[SIGMA2_U], state.variances[SIGMA2_V]
    terms, areas = basis.shape
    group_mean = np.zeros(len(size))
    for i in range(areas):
        state.deviation[i] = problem.floor[i] + state.excess[i]
        group_mean[group[i]] += state.deviation[i] / size[group[i]]

    # The data's precision for the coefficients, above a last row with their score.
    system = np.zeros((terms + 1, terms))
    for j in range(terms):
        within = 0.0
        for i in range(areas):
            centred = state.deviation[i] - group_mean[group[i]]
            within += (basis[j, i] - group_basis[group[i], j]) * centred
        system[terms, j] = within / sigma2_u
        for k in range(j + 1):
            system[j, k] = problem.within_scatter[j, k] / sigma2_u
        for g in range(len(size)):
            between = size[g] / (sigma2_u + size[g] * sigma2_v) * group_basis[g, j]
            system[terms, j] += between * group_mean[g]
            for k in range(j + 1):
                system[j, k] += between * group_basis[g, k]
    cholesky_plus_identity(system, terms)
    for j in range(terms):
        coefficients[j] = system[terms, j] + rng.standard_normal()
    solve_backwards(system, coefficients)

    for g in range(len(size)):
        for j in range(terms):
            group_mean[g] -= group_basis[g, j] * coefficients[j]
    if len(size) > 1:
        sigma2_v = _step_group_variance(rng, problem, group_mean, sigma2_u, sigma2_v)
        state.variances[SIGMA2_V] = sigma2_v
    for g in range(len(size)):
        spread = sigma2_v / (sigma2_u + size[g] * sigma2_v)
        noise = math.sqrt(spread * sigma2_u) * rng.standard_normal()
        state.effects[g] = spread * size[g] * group_mean[g] + noise
    for i in range(areas):
        state.deviation[i] -= state.effects[group[i]]
        for j in range(terms):
            state.deviation[i] -= basis[j, i] * coefficients[j]


@compiled
def _step_group_variance(
    rng: np.random.Generator,
    problem: ConstrainedProblem,
    means: Floats,
    sigma2_u: float,
    sigma2_v: float,
) -> float:
    """Take Metropolis steps in sigma2_v, given the groups' mean residuals."""
    prior, size = problem.prior, problem.group_size
    current, current_density = math.log(sigma2_v), -math.inf
    for step in range(GROUP_STEPS + 1):
        # The first pass stays in place, to find the current density.
        proposed = current + (GROUP_STEP_SIZE * rng.standard_normal() if step else 0.0)
        if step and not prior.low <= proposed <= prior.high:
            continue
        density, variance = log_prior(proposed, prior.is_uniform), math.exp(proposed)
        for g in range(len(size)):
            spread = sigma2_u + size[g] * variance
            density -= (math.log(spread) + size[g] * means[g] ** 2 / spread) / 2
        if density > current_density - rng.standard_exponential():
            current, current_density = proposed, density
    return math.exp(current)


@compiled
def draw_variance(
    rng: np.random.Generator, problem: ConstrainedProblem, variance: float, effects: Floats
) -> float:
    """Redraw the variance of these effects, given the effects."""
    squares = 0.0
    for effect in effects:
        squares += effect * effect
    terms = (float(len(effects)), 0.0, 0.0, squares / variance, 0.0)
    return variance * scale_factor(rng, problem.prior, variance, terms, -1.0, math.inf, 0.0) ** 2
