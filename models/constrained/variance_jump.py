"""The constrained sampler's long move: new variances, with the areas integrated out.

The posterior of sigma_u often has two modes, orders of magnitude apart, which no local move
connects in useful time. Without the total the areas are independent truncated normals, so they
integrate out exactly. Metropolis steps for that posterior, then a fresh draw of the areas, make
a reversible proposal; accepting it whenever it keeps the total leaves the posterior unchanged.
"""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled
from ..sampling.cholesky import solve_backwards
from ..sampling.truncated_normal import log_normal_mass, truncated_normal
from ..sampling.variance_prior import log_prior
from .chain_state import SIGMA2_U, SIGMA2_V, ChainState, ConstrainedProblem, Tuning
from .gaussian_approximation import approximate

# A step in log variance has a standard deviation between these, uniform on the log scale.
SHORTEST_STEP, LONGEST_STEP = 0.7, 7.0
STEPS_PER_JUMP = 3
# The share of jumps that follow the cone of `rescale_about_floor_fit`.
CONICAL_SHARE = 0.5
# Of the other jumps' steps, the shares that change sigma2_u and sigma2_v. Some change both.
AREA_VARIANCE_SHARE, GROUP_VARIANCE_SHARE = 0.7, 0.55
# Below this, as when an exact indication breaks its bound, rounding error would decide a step.
LOWEST_PRECISE_DENSITY = -1e11


@compiled
def jump_variances(
    rng: np.random.Generator, problem: ConstrainedProblem, tuning: Tuning, state: ChainState
) -> bool:
    """Try new variances and then new areas; return whether the chain moved."""
    terms, areas = problem.basis.shape
    size, has_groups = terms + len(state.effects), len(state.effects) > 1
    sigma2_u, sigma2_v = state.variances[SIGMA2_U], state.variances[SIGMA2_V]
    position = np.zeros(size)
    for j in range(terms):
        position[j] = state.coefficients[j]
    for g in range(len(state.effects) if has_groups else 0):
        position[terms + g] = state.effects[g] / math.sqrt(sigma2_v)

    # Coefficients and effects either scale about the floor fit, by at most as much as sigma_u, or
    # keep their standard scores under the Gaussian approximation. `log_volume` is the Jacobian.
    is_conical = rng.random() < CONICAL_SHARE
    linked, scores = np.empty(areas), np.empty(size)
    density = _log_density(problem, position, sigma2_u, sigma2_v, linked)
    log_volume = 0.0
    if not is_conical:
        factor = approximate(problem, tuning, sigma2_u, sigma2_v)
        for j in range(size):
            log_volume -= math.log(factor[j, j])
            scores[j] = -factor[size, j]
            for row in range(j, size):
                scores[j] += factor[row, j] * position[row]

    has_moved = False
    new_position, new_linked = np.empty(size), np.empty(areas)
    for _ in range(STEPS_PER_JUMP):
        if is_conical:
            growth = _growth(rng)
            stretch = growth ** (min(2 * rng.random(), 1.0) / 2)
            new_u, new_v = sigma2_u * growth, sigma2_v * stretch**2
            new_volume = log_volume + terms * math.log(stretch)
            for j in range(size):
                new_position[j] = position[j]
            for j in range(terms):
                new_position[j] += (stretch - 1) * (position[j] - problem.floor_fit[j])
        else:
            choice = rng.random() if has_groups else 0.0
            new_u = sigma2_u * _growth(rng) if choice < AREA_VARIANCE_SHARE else sigma2_u
            new_v = sigma2_v * _growth(rng) if choice > 1 - GROUP_VARIANCE_SHARE else sigma2_v
            factor, new_volume = approximate(problem, tuning, new_u, new_v), 0.0
            for j in range(size):
                new_volume -= math.log(factor[j, j])
                new_position[j] = scores[j] + factor[size, j]
            solve_backwards(factor, new_position)
        if not _is_allowed(problem, new_u) or (has_groups and not _is_allowed(problem, new_v)):
            continue
        new_density = _log_density(problem, new_position, new_u, new_v, new_linked)
        if new_density + new_volume > density + log_volume - rng.standard_exponential():
            sigma2_u, sigma2_v, has_moved = new_u, new_v, True
            density, log_volume = new_density, new_volume
            position, new_position = new_position, position
            linked, new_linked = new_linked, linked
    if not has_moved:
        return False

    excess, used = np.empty(areas), 0.0
    for i in range(areas):
        model_share = 1 / (1 + problem.precision[i] * sigma2_u)
        mean = linked[i] + (1 - model_share) * (problem.indicated[i] - linked[i])
        sd = math.sqrt(model_share * sigma2_u)
        excess[i] = truncated_normal(rng, mean, sd, 0.0, problem.width[i])
        used += excess[i]
    if used > problem.slack:
        return False
    for i in range(areas):
        state.excess[i], state.deviation[i] = excess[i], excess[i] - linked[i]
    for j in range(terms):
        state.coefficients[j] = position[j]
    for g in range(len(state.effects)):
        state.effects[g] = position[terms + g] * math.sqrt(sigma2_v)
    state.variances[SIGMA2_U], state.variances[SIGMA2_V] = sigma2_u, sigma2_v
    return True


@compiled
def _growth(rng: np.random.Generator) -> float:
    spread = SHORTEST_STEP * math.exp(rng.random() * math.log(LONGEST_STEP / SHORTEST_STEP))
    return math.exp(spread * rng.standard_normal())


@compiled
def _is_allowed(problem: ConstrainedProblem, variance: float) -> bool:
    return problem.prior.low <= math.log(variance) <= problem.prior.high


@compiled
def _log_density(
    problem: ConstrainedProblem,
    position: Floats,
    sigma2_u: float,
    sigma2_v: float,
    linked: Floats,
) -> float:
    """The log density of the log variances and position. Fills `linked` with the means' excess."""
    terms, areas = problem.basis.shape
    density = log_prior(math.log(sigma2_u), problem.prior.is_uniform)
    if sigma2_v > 0:
        density += log_prior(math.log(sigma2_v), problem.prior.is_uniform)
    for j in range(len(position)):
        density -= position[j] ** 2 / 2

    sigma_u, sigma_v, product = math.sqrt(sigma2_u), math.sqrt(sigma2_v), 1.0
    for i in range(areas):
        mean = sigma_v * position[terms + problem.group[i]] - problem.floor[i]
        for j in range(terms):
            mean += problem.basis[j, i] * position[j]
        linked[i] = mean
        inflation, gap = 1 + problem.precision[i] * sigma2_u, problem.indicated[i] - mean
        pull = problem.precision[i] / inflation * gap
        inverse_sd = math.sqrt(inflation) / sigma_u
        start = -(mean + sigma2_u * pull) * inverse_sd
        width = problem.width[i] * inverse_sd
        density -= pull * gap / 2
        # One logarithm serves many areas, also for the usual mass: all beyond a near lower bound.
        product *= inflation
        if start > 3 or start + width < 9:
            density += log_normal_mass(start, width)
        elif start > -7:
            product *= 4 / math.erfc(start / math.sqrt(2)) ** 2
        if product > 1e100:
            density, product = density - math.log(product) / 2, 1.0
    # NaN loses every comparison, so no jump starts or ends at such a point.
    return density - math.log(product) / 2 if density > LOWEST_PRECISE_DENSITY else math.nan
