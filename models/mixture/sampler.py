"""Compiled Markov chains for the mixture model.

An indication is in one of four states: an outlier or not, of an area whose effect is wide or not.
Given the states the model is Gaussian, so the areas' own effects are integrated out of every step.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled, compiled_and_cached
from ..sampling.cholesky import cholesky_plus_identity, draw_coefficients
from ..sampling.slicing import shrinking_sampler
from .area_states import OUTLIER, variance_terms, variances, visit_areas
from .form import (
    DISCOUNT,
    FACTOR,
    RHO,
    SHARE,
    SIGMA_GROSS,
    SIGMA_U,
    SIGMA_V,
    SIGMA_W,
    MixtureDraws,
    MixtureProblem,
)

# A slice starts this many prior standard deviations wide.
SLICE_WIDTH = 4.0
# Iterations before the first kept draw, times the thinning.
WARMUP = 100


def run_chains(problem: MixtureProblem, draws: MixtureDraws, effort: int, rng: Generator) -> int:
    """Fill `draws`, keeping one in every `effort` iterations; return the iterations spent."""
    chains, kept, _ = draws.theta.shape
    groups = np.zeros((problem.group.max() + 1, 2))
    for chain in range(chains):
        _run_chain(problem, groups, draws, chain, WARMUP * effort, effort, rng)
    return int(chains * effort * (WARMUP + kept))


@compiled
def _log_likelihood(
    problem: MixtureProblem, point: Floats, error: Floats, states: Indices
) -> float:
    terms, sigma2_w = variance_terms(point), math.exp(2 * point[SIGMA_W])
    deviance, determinant = 0.0, 1.0
    for i in range(len(error)):
        weight = score = 0.0
        for year in range(2):
            if problem.variance[i, year] < math.inf:
                stated, link_factor = problem.variance[i, year], problem.link_factor[i, year]
                link, noise = variances(terms, stated, link_factor, year, states[i, year])
                precision = 1 / (link + noise)
                determinant *= link + noise
                deviance += precision * error[i, year] ** 2
                weight += problem.lasting[i, year] ** 2 * precision
                score += problem.lasting[i, year] * precision * error[i, year]
        determinant *= 1 + sigma2_w * weight
        deviance -= sigma2_w * score**2 / (1 + sigma2_w * weight)
        # A logarithm for every area would be most of the cost.
        if not 1e-100 < determinant < 1e100:
            deviance += math.log(determinant)
            determinant = 1.0
    return -(deviance + math.log(determinant)) / 2


@compiled
def _conditional(
    problem: MixtureProblem,
    which: int,
    point: Floats,
    error: Floats,
    states: Indices,
    groups: Floats,
) -> float:
    """The log likelihood's part in one parameter. `groups` holds each one's weight and score."""
    total = 0.0
    if which == SIGMA_V:
        sigma2_v = math.exp(2 * point[SIGMA_V])
        for g in range(len(groups)):
            inflation = 1 + sigma2_v * groups[g, 0]
            total += (sigma2_v * groups[g, 1] ** 2 / inflation - math.log(inflation)) / 2
        return total
    if which == SHARE:
        share = 0.5 / (1 + math.exp(-point[SHARE]))
        as_outlier, as_regular = math.log(share), math.log1p(-share)
        for i in range(len(error)):
            for year in range(2):
                if problem.has_outliers and problem.variance[i, year] < math.inf:
                    total += as_outlier if states[i, year] & OUTLIER else as_regular
        return total
    return _log_likelihood(problem, point, error, states)


@compiled
def _log_prior(problem: MixtureProblem, which: int, value: float) -> float:
    return float(-(((value - problem.centre[which]) / problem.spread[which]) ** 2) / 2)


@shrinking_sampler
def _draw_parameter(value: float, given: Any) -> float:
    """Leaves the last value tried, which is the draw, in `point`."""
    problem, which, point, error, states, groups = given
    point[which] = value
    likelihood = _conditional(problem, which, point, error, states, groups)
    return likelihood + _log_prior(problem, which, value)


@compiled
def _update_parameter(
    problem: MixtureProblem,
    which: int,
    point: Floats,
    now: float,
    error: Floats,
    states: Indices,
    groups: Floats,
    rng: Generator,
) -> float:
    """Move one parameter, whose `_conditional` is `now`, and return the new one."""
    start, spread = point[which], problem.spread[which]
    height = now + _log_prior(problem, which, start) + math.log(1 - rng.random())
    low = start - SLICE_WIDTH * spread * rng.random()
    given = problem, which, point, error, states, groups
    value, density = _draw_parameter(rng, start, height, low, low + SLICE_WIDTH * spread, given)
    return density - _log_prior(problem, which, value)


@compiled
def _gather(
    problem: MixtureProblem, point: Floats, states: Indices, scatter: Floats, by_group: Floats
) -> None:
    """Weighted products of the columns; `by_group` has their lasting sums and, last, the weight."""
    terms, sigma2_w = variance_terms(point), math.exp(2 * point[SIGMA_W])
    width = len(scatter)
    own = np.zeros(width)
    scatter.fill(0.0)
    by_group.fill(0.0)
    for i in range(len(states)):
        weight = 0.0
        for year in range(2):
            stated, link_factor = problem.variance[i, year], problem.link_factor[i, year]
            link, noise = variances(terms, stated, link_factor, year, states[i, year])
            precision = 1 / (link + noise)
            weight += problem.lasting[i, year] ** 2 * precision
            for j in range(width):
                weighted = precision * problem.columns[i, year, j]
                if weighted != 0:
                    own[j] += problem.lasting[i, year] * weighted
                    for k in range(j + 1):
                        scatter[j, k] += weighted * problem.columns[i, year, k]
        kept = 1 / (1 + sigma2_w * weight)
        by_group[problem.group[i], width] += kept * weight
        for j in range(width):
            if own[j] != 0:
                by_group[problem.group[i], j] += kept * own[j]
                for k in range(j + 1):
                    scatter[j, k] -= sigma2_w * kept * own[j] * own[k]
        own.fill(0.0)


@compiled
def _score_groups(by_group: Floats, beta: Floats, groups: Floats) -> None:
    for g in range(len(groups)):
        groups[g, 0], groups[g, 1] = by_group[g, -1], by_group[g, -2]
        for j in range(len(beta)):
            groups[g, 1] -= by_group[g, j] * beta[j]


@compiled
def _draw_coefficients(
    scatter: Floats, by_group: Floats, sigma2_v: float, beta: Floats, rng: Generator
) -> None:
    """Draw `beta` with the group effects integrated out. `scatter` is overwritten."""
    size = len(beta)
    for g in range(len(by_group)):
        share = sigma2_v / (1 + sigma2_v * by_group[g, -1])
        for j in range(size + 1):
            for k in range(j + 1):
                scatter[j, k] -= share * by_group[g, j] * by_group[g, k]
    cholesky_plus_identity(scatter, size)
    draw_coefficients(rng, scatter, beta)


@compiled_and_cached
def _run_chain(
    problem: MixtureProblem,
    groups: Floats,
    draws: MixtureDraws,
    chain: int,
    warmup: int,
    thin: int,
    rng: Generator,
) -> None:
    """Fill one chain of `draws`. `groups` is space for two numbers for each group."""
    count, width = len(problem.group), problem.columns.shape[2]
    point, beta, effects = np.empty(len(problem.centre)), np.zeros(width - 1), np.zeros(len(groups))
    for which in range(len(point)):
        point[which] = problem.centre[which] + problem.spread[which] * rng.standard_normal()
    error, states = np.empty((count, 2)), np.zeros((count, 2), np.intp)
    scatter, by_group = np.empty((width, width)), np.empty((len(groups), width + 1))
    unused_theta, unused_sums = np.empty(count), np.zeros((count, 4))

    for iteration in range(-warmup, draws.theta.shape[1] * thin):
        row, is_kept = iteration // thin, iteration >= 0 and iteration % thin == 0
        theta = draws.theta[chain, row] if is_kept else unused_theta
        sums = draws.sums if is_kept else unused_sums
        visit_areas(problem, point, beta, effects, error, states, theta, sums, rng)
        if is_kept:
            for j in range(len(beta)):
                draws.coefficients[chain, row, j] = beta[j]
            for j in range(len(point)):
                draws.parameters[chain, row, j] = point[j]

        now = _log_likelihood(problem, point, error, states)
        for which in (SIGMA_U, SIGMA_W, FACTOR, SIGMA_GROSS, RHO, DISCOUNT, SHARE, SIGMA_V):
            if which == SIGMA_V:
                _gather(problem, point, states, scatter, by_group)
                _score_groups(by_group, beta, groups)
            if which in (SHARE, SIGMA_V):
                now = _conditional(problem, which, point, error, states, groups)
            now = _update_parameter(problem, which, point, now, error, states, groups, rng)

        sigma2_v = math.exp(2 * point[SIGMA_V])
        _draw_coefficients(scatter, by_group, sigma2_v, beta, rng)
        _score_groups(by_group, beta, groups)
        for g in range(len(groups)):
            spread = sigma2_v / (1 + sigma2_v * groups[g, 0])
            effects[g] = spread * groups[g, 1] + math.sqrt(spread) * rng.standard_normal()
