"""Compiled Markov chains for the subarea model with unknown sampling variances.

theta is integrated out throughout, and beta and v while sigma2_u and sigma2_v move. The second
level moves twice, with the log variances held and with their deviations held, since one way
sticks where the variances are well estimated and the other where they are not.
"""

import math
from typing import Any

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled, compiled_and_cached
from ..sampling.convergence import CHAINS
from ..sampling.slicing import slice_sampler
from ..sampling.variance_prior import log_prior
from ..standard_form import StandardForm
from .form import VarianceChains, VarianceLevel, VarianceProblem
from .outlier_jump import jump_for_outlier, log_tau2_prior
from .regression import draw_means, regression

# Sweeps before the first kept draw, times the thinning.
WARM_UP = 100
# The step by which a slice of log sigma2_u or log sigma2_v grows.
LOG_VARIANCE_WIDTH = 3.0


def run_chains(
    form: StandardForm, level: VarianceLevel, draws: int, thinning: int, rng: np.random.Generator
) -> VarianceChains:
    """Run fresh chains that each keep `draws` draws, one in every `thinning` sweeps."""
    is_sampled = form.is_sampled
    lengths, rotation = np.linalg.eigh(level.basis.T @ level.basis)
    basis = level.basis[is_sampled] @ rotation
    own = level._replace(
        log_observed=level.log_observed[is_sampled],
        degrees=level.degrees[is_sampled],
        offset=level.offset[is_sampled],
        basis=basis,
    )
    information = np.eye(len(lengths)) + basis.T @ (basis * own.degrees[:, None] / 2)
    pick_chance = np.cumsum(1e-9 + form.residual[is_sampled] ** 4 / (1 + own.degrees))
    problem = VarianceProblem(
        columns=np.column_stack([form.basis, form.residual])[is_sampled],
        group=form.group[is_sampled],
        group_count=form.group_count,
        prior=form.variance_prior,
        level=own,
        lengths=lengths,
        steps=np.ascontiguousarray(np.linalg.cholesky(np.linalg.inv(information))),
        pick_chance=pick_chance / pick_chance[-1],
    )
    widths = form.basis.shape[1], form.group_count, len(basis), len(lengths), 3
    trace = np.empty((CHAINS, draws, sum(widths)))
    for rows in trace:
        _run_chain(rng, problem, WARM_UP * thinning, thinning, rows)
    coefficients, effects, drawn, terms, logs = np.split(trace, np.cumsum(widths)[:-1], axis=2)
    log_variance = np.zeros((CHAINS, draws, len(is_sampled)))
    log_variance[..., is_sampled] = drawn
    return VarianceChains(
        linked=coefficients @ form.basis.T + effects[..., form.group],
        coefficients=coefficients,
        sigma2_u=np.exp(logs[..., 0]),
        sigma2_v=np.exp(logs[..., 1]) * form.has_groups,
        log_variance=log_variance,
        terms=terms @ rotation.T,
        tau2=np.exp(logs[..., 2]),
        iterations=CHAINS * (WARM_UP + draws) * thinning,
    )


@slice_sampler
def _update_component(value: float, given: Any) -> float:
    problem, variance, other, is_group = given
    if not problem.prior.low <= value <= problem.prior.high:
        return -math.inf
    sigma2_u, sigma2_v = (other, math.exp(value)) if is_group else (math.exp(value), other)
    log_likelihood = regression(problem, variance, sigma2_u, sigma2_v)[0]
    return log_likelihood + log_prior(value, problem.prior.is_uniform)


@compiled
def _evidence(
    value: float, log_observed: float, degrees: float, error: float, sigma2_u: float
) -> float:
    """What an area's estimated variance and its indication say of its log variance."""
    total = sigma2_u + math.exp(value)
    chi_square = degrees * (value + math.exp(log_observed - value))
    return -(chi_square + math.log(total) + error**2 / total) / 2


@slice_sampler
def _update_area(value: float, given: Any) -> float:
    log_observed, degrees, error, sigma2_u, mean, tau2 = given
    log_link: float = -((value - mean) ** 2) / (2 * tau2)
    return _evidence(value, log_observed, degrees, error, sigma2_u) + log_link


@slice_sampler
def _update_spread(value: float, given: Any) -> float:
    count, squares, is_inverse_gamma = given
    log_link: float = -(count * value + squares * math.exp(-value)) / 2
    return log_link + log_tau2_prior(value, is_inverse_gamma)


@slice_sampler
def _update_together(step: float, given: Any) -> float:
    """Move every log variance along a direction: by a shift of the terms, or a scaling of tau."""
    level, log_variance, direction, error, sigma2_u, is_scaling, origin, length = given
    if is_scaling:
        total, distance = (
            log_tau2_prior(origin + step, level.is_inverse_gamma),
            math.expm1(step / 2),
        )
    else:
        total, distance = -step * (origin + step * length / 2), step
    for i in range(len(error)):
        value = log_variance[i] + distance * direction[i]
        total += _evidence(value, level.log_observed[i], level.degrees[i], error[i], sigma2_u)
    return total


@compiled
def _update_level(
    rng: np.random.Generator,
    problem: VarianceProblem,
    error: Floats,
    sigma2_u: float,
    log_variance: Floats,
    terms: Floats,
    log_tau2: float,
) -> float:
    """Move the log variances and the terms in place, and return the new log tau2."""
    level, tau2, (areas, size) = problem.level, math.exp(log_tau2), problem.level.basis.shape
    deviation, direction, squares = np.zeros(areas), np.zeros(areas), 0.0
    for i in range(areas):
        mean, degrees = level.offset[i], level.degrees[i]
        for j in range(size):
            mean += level.basis[i, j] * terms[j]
        own = level.log_observed[i], degrees, error[i], sigma2_u, mean, tau2
        log_variance[i] = _update_area(
            rng, log_variance[i], 4 / math.sqrt(degrees / 2 + 1 / tau2), own
        )
        deviation[i] = log_variance[i] - level.offset[i]
    for j in range(size):
        spread, pull = 1 / (1 + problem.lengths[j] / tau2), 0.0
        for i in range(areas):
            pull += level.basis[i, j] * deviation[i] / tau2
        terms[j] = spread * pull + math.sqrt(spread) * rng.standard_normal()
        for i in range(areas):
            deviation[i] -= level.basis[i, j] * terms[j]
    for i in range(areas):
        squares += deviation[i] ** 2
    log_tau2 = _update_spread(rng, log_tau2, 1.0, (areas, squares, level.is_inverse_gamma))

    for move in range(size + 1):
        is_scaling, origin, length = move == size, 0.0, 0.0
        for i in range(areas):
            direction[i] = deviation[i] if is_scaling else 0.0
        for j in range(0 if is_scaling else size):
            along = problem.steps[j, move]
            origin, length = origin + along * terms[j], length + along**2
            for i in range(areas):
                direction[i] += level.basis[i, j] * along
        origin = log_tau2 if is_scaling else origin
        given = level, log_variance, direction, error, sigma2_u, is_scaling, origin, length
        step = _update_together(rng, 0.0, 1.0 if is_scaling else 4.0, given)
        for i in range(areas):
            log_variance[i] += direction[i] * (math.expm1(step / 2) if is_scaling else step)
        for j in range(0 if is_scaling else size):
            terms[j] += step * problem.steps[j, move]
        log_tau2 += step if is_scaling else 0.0
    return log_tau2


@compiled_and_cached
def _run_chain(
    rng: np.random.Generator, problem: VarianceProblem, warm_up: int, thinning: int, trace: Floats
) -> None:
    """Fill each row with coefficients, effects, log variances, terms and three log components."""
    areas, size = problem.level.basis.shape
    log_variance, variance, terms, logs = (
        np.zeros(areas),
        np.zeros(areas),
        np.zeros(size),
        np.zeros(3),
    )
    for j in range(3):
        logs[j] = min(0.0, problem.prior.high if j < 2 else 0.0) - 4 * rng.random()
    for i in range(areas):
        log_variance[i] = problem.level.log_observed[i] + 0.5 * rng.standard_normal()
    has_groups = problem.group_count > 1
    for sweep in range(-warm_up, len(trace) * thinning):
        row = trace[max(sweep, 0) // thinning]
        for i in range(areas):
            variance[i] = math.exp(log_variance[i])
        jump_for_outlier(rng, problem, log_variance, variance, terms, logs)
        for j in range(1 + has_groups):
            given = problem, variance, math.exp(logs[1 - j]) * has_groups, j == 1
            logs[j] = _update_component(rng, logs[j], LOG_VARIANCE_WIDTH, given)
        sigma2_u = math.exp(logs[0])
        error = draw_means(rng, problem, variance, sigma2_u, math.exp(logs[1]) * has_groups, row)
        logs[2] = _update_level(rng, problem, error, sigma2_u, log_variance, terms, logs[2])
        column = len(row) - areas - size - 3
        for part in (log_variance, terms, logs):
            for value in part:
                row[column] = value
                column += 1
