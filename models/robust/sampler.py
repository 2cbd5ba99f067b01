"""Compiled Markov chains for the robust subarea model.

A Student t effect is a normal one whose precision is scaled by a gamma variable. Given those
scales the model is Gaussian, so the area effects are integrated out of every other step, and the
chain mixes whether the survey is much more or much less precise than the linking model.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..inputs import Floats
from ..kernels.compiling import compiled, compiled_and_cached, compiled_sum
from ..sampling.cholesky import cholesky_plus_identity, draw_coefficients
from ..sampling.convergence import CHAINS
from ..standard_form import Sample
from .form import WIDE_SHARE, WIDE_SPREAD, RobustProblem

# Iterations before the first kept draw, times the thinning.
WARMUP = 150
# An area this many deviations out may also jump straight to a gross error, or back.
JUMP_FROM = 2.5
# Such a jump proposes a log precision that is uniform between these.
LOG_JUMP_RANGE = (-14.0, 1.5)
# The degrees of freedom of the Student t that proposes a log standard deviation.
PROPOSAL_DF = 2.0
# Now and then that proposal ignores what the chain has seen, to find another mode.
BLIND_PROPOSAL_SHARE = 0.1
# Warm-up sets its width to this multiple of the chain's mean deviation, and no less than the least.
WIDTH_PER_DEVIATION, LEAST_WIDTH = 1.25, 0.05
# An iteration tries as many joint jumps as cost one pass over this many areas.
JOINT_JUMP_AREAS = 50
LARGEST_PRODUCT = 1e100
# Sums over areas are padded with zeros to a multiple of this, which a processor adds at once.
LANES = 32


class Sums(NamedTuple):
    """Weighted cross-products: of the basis and residual; and, by group, of the scale with all."""

    overall: Floats
    by_group: Floats


class Work(NamedTuple):
    """The problem's columns as rows, and room for a value per area, twice. All are padded."""

    by_column: Floats
    weights: Floats
    weighted: Floats


def run_chains(
    problem: RobustProblem, draws: int, effort: int, rng: Generator
) -> tuple[Sample, Floats]:
    """Chains of `draws` draws, each after `effort` iterations; and each area's shrinkage."""
    count, size = problem.parts()[0].shape
    theta, coefficients, shifts = (np.empty((CHAINS, draws, width)) for width in (count, size, 2))
    shrinkage, warmup = np.zeros(count), WARMUP * effort
    for chain in range(CHAINS):
        outputs = theta[chain], coefficients[chain], shifts[chain], shrinkage
        _run_chain(problem, warmup, effort, *outputs, rng)
    sample = Sample(
        theta=theta,
        coefficients=coefficients,
        sigma2_u=problem.sigma_u**2 * np.exp(2 * shifts[..., 0]),
        sigma2_v=problem.sigma_v**2 * np.exp(2 * shifts[..., 1]),
        iterations=CHAINS * (warmup + draws * effort),
    )
    return sample, shrinkage / (CHAINS * draws)


@compiled
def _log_prior(shift: float, spread: float) -> float:
    usual = (1 - WIDE_SHARE) / spread * math.exp(-0.5 * (shift / spread) ** 2)
    wide = WIDE_SHARE / WIDE_SPREAD * math.exp(-0.5 * (shift / WIDE_SPREAD) ** 2)
    return math.log(usual + wide + 1e-300)


@compiled
def _log_normal(error: float, variance: float) -> float:
    return -0.5 * (math.log(variance) + error * error / variance)


@compiled
def _propose(shift: float, centre: float, width: float, rng: Generator) -> tuple[float, float]:
    """A draw from a heavy-tailed guess at the posterior, and the log ratio of its densities."""
    proposal = centre + width * rng.standard_t(PROPOSAL_DF)
    now, then = ((shift - centre) / width) ** 2, ((proposal - centre) / width) ** 2
    return proposal, (PROPOSAL_DF + 1) / 2 * math.log((PROPOSAL_DF + then) / (PROPOSAL_DF + now))


@compiled
def _jump(
    precision: float,
    error: float,
    variance: float,
    link: float,
    df: float,
    rng: Generator,
) -> float:
    """An independence step on the log precision, with the area's effect integrated out."""
    proposal = math.exp(rng.uniform(*LOG_JUMP_RANGE))
    if not LOG_JUMP_RANGE[0] < math.log(precision) < LOG_JUMP_RANGE[1]:
        return precision
    gain = (
        _log_normal(error, variance + link / proposal)
        - _log_normal(error, variance + link / precision)
        + df / 2 * (math.log(proposal / precision) - proposal + precision)
    )
    return proposal if -rng.standard_exponential() < gain else precision


@compiled
def _times(logarithm: float, product: float, factor: float) -> tuple[float, float]:
    """Multiply exp(logarithm) × product. One logarithm serves many factors, within a safe range."""
    product *= factor
    if 1 / LARGEST_PRODUCT < product < LARGEST_PRODUCT:
        return logarithm, product
    return logarithm + math.log(product), 1.0


@compiled_sum
def _cross_products(columns: Floats, weights: Floats, weighted: Floats, products: Floats) -> None:
    """Fill the lower triangle of `products`, whose size says how many of the columns to take."""
    for j in range(len(products)):
        for i in range(weights.size):
            weighted[i] = weights[i] * columns[j, i]
        # Four sums side by side take little longer than one. Past the diagonal, one is repeated.
        for k in range(0, j + 1, 4):
            second, third, fourth = min(k + 1, j), min(k + 2, j), min(k + 3, j)
            a = b = c = d = 0.0
            for i in range(weights.size):
                a += weighted[i] * columns[k, i]
                b += weighted[i] * columns[second, i]
                c += weighted[i] * columns[third, i]
                d += weighted[i] * columns[fourth, i]
            products[j, k], products[j, second] = a, b
            products[j, third], products[j, fourth] = c, d


@compiled
def _gather(problem: RobustProblem, work: Work, link: Floats, sums: Sums) -> float:
    """Fill `sums`, with each area weighted by its precision.

    Returns the log determinant of the areas' own variances.
    """
    by_group, columns, variance, weights = (
        sums.by_group,
        problem.columns,
        problem.variance,
        work.weights,
    )
    width = columns.shape[1]
    for g in range(len(by_group)):
        for k in range(width):
            by_group[g, k] = 0
    for i in range(link.size):
        weights[i] = 1 / (variance[i] + link[i])
    log_determinant, product = 0.0, 1.0
    for i in range(link.size):
        if variance[i] < np.inf:
            log_determinant, product = _times(log_determinant, product, variance[i] + link[i])
            weighted, group = columns[i, width - 1] * weights[i], np.uintp(problem.group[i])
            for k in range(width):
                by_group[group, k] += weighted * columns[i, k]
    _cross_products(work.by_column, work.weights, work.weighted, sums.overall)
    return log_determinant + math.log(product)


@compiled
def _factorise(sums: Sums, sigma2_v: float, factor: Floats) -> float:
    """Integrate out the groups' effects and the coefficients; return minus twice the log density.

    `factor` is left holding the Cholesky factor of the coefficients' precision, and in its last row
    the standardised posterior mean.
    """
    last, by_group = len(factor) - 1, sums.by_group
    for j in range(last + 1):
        for k in range(last + 1):
            factor[j, k] = sums.overall[j, k]
    deviance, product = 0.0, 1.0
    for g in range(len(by_group)):
        spread = 1 + sigma2_v * by_group[g, last + 1]
        deviance, product = _times(deviance, product, spread)
        share = sigma2_v / spread
        for j in range(last + 1):
            pull = share * by_group[g, j]
            for k in range(j + 1):
                factor[j, k] -= pull * by_group[g, k]
    cholesky_plus_identity(factor, last)
    for j in range(last):
        deviance, product = _times(deviance, product, factor[j, j] ** 2)
        factor[last, last] -= factor[last, j] ** 2
    return float(deviance + math.log(product) + factor[last, last])


@compiled
def _draw_effects(
    sums: Sums, sigma2_v: float, factor: Floats, beta: Floats, effects: Floats, rng: Generator
) -> None:
    size, by_group = beta.size, sums.by_group
    draw_coefficients(rng, factor, beta)
    for g in range(len(by_group)):
        variance = sigma2_v / (1 + sigma2_v * by_group[g, -1])
        evidence = by_group[g, size]
        for j in range(size):
            evidence -= by_group[g, j] * beta[j]
        effects[g] = variance * evidence + math.sqrt(variance) * rng.standard_normal()


@compiled
def _deviance(
    problem: RobustProblem, work: Work, shift: Floats, precision: Floats, sums: Sums, factor: Floats
) -> float:
    link = (problem.sigma_u * math.exp(shift[0]) * problem.columns[:, -1]) ** 2 / precision
    own_part = _gather(problem, work, link, sums)
    return own_part + _factorise(sums, (problem.sigma_v * math.exp(shift[1])) ** 2, factor)


@compiled
def _jump_jointly(
    problem: RobustProblem,
    work: Work,
    shift: Floats,
    precision: Floats,
    sums: Sums,
    factor: Floats,
    rng: Generator,
) -> None:
    """Propose one area's precision and one standard deviation together.

    In a small state either can explain an outlier, so neither can move far on its own.
    """
    area, which = int(rng.random() * precision.size), int(rng.random() * 2)
    old_precision, old_shift = precision[area], shift[which]
    if not LOG_JUMP_RANGE[0] < math.log(old_precision) < LOG_JUMP_RANGE[1]:
        return
    before = _deviance(problem, work, shift, precision, sums, factor)
    precision[area] = new = math.exp(rng.uniform(*LOG_JUMP_RANGE))
    shift[which], gain = _propose(old_shift, 0.0, WIDE_SPREAD, rng)
    gain += problem.df / 2 * (math.log(new / old_precision) - new + old_precision)
    gain += _log_prior(shift[which], problem.spread) - _log_prior(old_shift, problem.spread)
    gain -= (_deviance(problem, work, shift, precision, sums, factor) - before) / 2
    if not -rng.standard_exponential() < gain:
        precision[area], shift[which] = old_precision, old_shift


@compiled
def _draw_gammas(shape: float, gammas: Floats, rng: Generator) -> None:
    """A small whole shape is a sum of exponentials, which is twice as quick."""
    if shape == 3:
        for i in range(gammas.size):
            gammas[i] = (
                rng.standard_exponential() + rng.standard_exponential() + rng.standard_exponential()
            )
    else:
        for i in range(gammas.size):
            gammas[i] = rng.standard_gamma(shape)


@compiled_and_cached
def _run_chain(
    problem: RobustProblem,
    warmup: int,
    thin: int,
    theta: Floats,
    coefficients: Floats,
    shifts: Floats,
    shrinkage: Floats,
    rng: Generator,
) -> None:
    """Fill the outputs, a row per kept draw; `shrinkage` gets each area's sum over them."""
    count, size = len(problem.columns), coefficients.shape[1]
    df, variance, spread = problem.df, problem.variance, problem.spread
    padded = -(-count // LANES) * LANES
    work = Work(np.zeros((size + 2, padded)), np.zeros(padded), np.zeros(padded))
    work.by_column[:, :count] = problem.columns.T
    by_column, residual, scale = (
        work.by_column,
        work.by_column[size, :count],
        work.by_column[size + 1, :count],
    )
    prior_link = (problem.sigma_u * scale) ** 2
    beta, effects, precision = np.empty(size), np.empty(problem.group.max() + 1), np.ones(count)
    sums = Sums(np.zeros((size + 1, size + 1)), np.empty((effects.size, size + 2)))
    tried_sums = Sums(sums.overall.copy(), sums.by_group.copy())
    link, fitted, normals, gammas = (
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    shares, drawn = np.empty(count), np.empty(count)
    factor, tried_factor = np.empty((2, size + 1, size + 1))
    # The logs of sigma_u and sigma_v over their typical values.
    shift = 2 * spread * rng.standard_normal(2)
    centre, width = np.zeros(2), np.full(2, spread)

    for iteration in range(-warmup, len(theta) * thin):
        # Only a chain that has had to be run longer pays for this.
        if thin > 1:
            for _ in range(1 + JOINT_JUMP_AREAS // count):
                _jump_jointly(problem, work, shift, precision, sums, factor, rng)
        inflation = math.exp(2 * shift[0])
        for i in range(count):
            link[i] = inflation * prior_link[i] / precision[i]
        sigma2_v = problem.sigma_v**2 * math.exp(2 * shift[1])
        own_part = _gather(problem, work, link, sums)
        deviance = _factorise(sums, sigma2_v, factor)
        for which in range(2):
            is_blind = rng.random() < BLIND_PROPOSAL_SHARE
            guess = (0.0, WIDE_SPREAD) if is_blind else (centre[which], width[which])
            proposal, gain = _propose(shift[which], guess[0], guess[1], rng)
            change = math.exp(2 * (proposal - shift[which]))
            if which == 0:
                for i in range(count):
                    link[i] *= change
                loss = _gather(problem, work, link, tried_sums) - own_part
                tried = _factorise(tried_sums, sigma2_v, tried_factor)
            else:
                loss, tried = 0.0, _factorise(sums, change * sigma2_v, tried_factor)
            gain += _log_prior(proposal, spread) - _log_prior(shift[which], spread)
            if -rng.standard_exponential() < gain - (loss + tried - deviance) / 2:
                shift[which], deviance = proposal, tried
                factor, tried_factor = tried_factor, factor
                if which == 0:
                    sums, tried_sums = tried_sums, sums
            if iteration < 0:
                rate = 3 / (iteration + warmup + 10)
                gap = shift[which] - centre[which]
                centre[which] += rate * gap
                width[which] += rate * (
                    max(WIDTH_PER_DEVIATION * abs(gap), LEAST_WIDTH) - width[which]
                )
        _draw_effects(sums, problem.sigma_v**2 * math.exp(2 * shift[1]), factor, beta, effects, rng)

        row, is_kept = iteration // thin, iteration >= 0 and iteration % thin == 0
        inflation = math.exp(2 * shift[0])
        # In many short loops, so that the processor can do most of them several areas at a time.
        for i in range(count):
            fitted[i] = scale[i] * effects[problem.group[i]]
        for j in range(size):
            for i in range(count):
                fitted[i] += by_column[j, i] * beta[j]
        for i in range(count):
            error, usual = residual[i] - fitted[i], inflation * prior_link[i]
            if error**2 > JUMP_FROM**2 * (variance[i] + usual):
                precision[i] = _jump(precision[i], error, variance[i], usual, df, rng)
        for i in range(count):
            normals[i] = rng.standard_normal()
        _draw_gammas((df + 1) / 2, gammas, rng)
        for i in range(count):
            link[i] = inflation * prior_link[i] / precision[i]
            shares[i] = link[i] / (link[i] + variance[i])
        for i in range(count):
            normals[i] *= math.sqrt(link[i] / (1 + link[i] / variance[i]))
        for i in range(count):
            drawn[i] = shares[i] * (residual[i] - fitted[i]) + normals[i]
        for i in range(count):
            precision[i] = 2 * gammas[i] / (df + drawn[i] ** 2 / (inflation * prior_link[i]))
        if is_kept:
            for i in range(count):
                theta[row, i] = fitted[i] + drawn[i]
                shrinkage[i] += shares[i]
            for j in range(size):
                coefficients[row, j] = beta[j]
            shifts[row, 0], shifts[row, 1] = shift[0], shift[1]
