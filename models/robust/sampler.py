"""Compiled Markov chains for the robust subarea model.

A Student t effect is a normal one whose precision is scaled by a gamma variable. Given those
scales the model is Gaussian, so the area effects are integrated out of every other step, and the
chain mixes whether the survey is much more or much less precise than the linking model. The
groups' effects are integrated out of the steps for the coefficients and the two variances.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..inputs import Floats
from ..kernels.compiling import compiled, compiled_and_cached
from ..sampling.cholesky import draw_coefficients
from ..sampling.convergence import CHAINS
from ..standard_form import Sample
from .deviance import Sums, Work, factorise, gather, gather_errors, groups_deviance, new_work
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


class Areas(NamedTuple):
    """A value for each area. `errors` are about the regression, and later about its group too."""

    prior_link: Floats
    precision: Floats
    link: Floats
    errors: Floats
    # Each area's own effect, and the weight that its indication has in it.
    effects: Floats
    shares: Floats
    normals: Floats
    gammas: Floats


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
def _deviance(
    problem: RobustProblem, work: Work, shift: Floats, precision: Floats, sums: Sums, factor: Floats
) -> float:
    link = (problem.sigma_u * math.exp(shift[0]) * problem.columns[:, -1]) ** 2 / precision
    own_part = gather(problem, work, link, sums)
    return own_part + factorise(sums, (problem.sigma_v * math.exp(shift[1])) ** 2, factor)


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
def _draw_noise(normals: Floats, gammas: Floats, shape: float, rng: Generator) -> None:
    for i in range(normals.size):
        normals[i] = rng.standard_normal()
    # The usual shape gives a sum of three exponentials, which is twice as quick to draw.
    if shape == 3:
        for i in range(gammas.size):
            gammas[i] = (
                rng.standard_exponential() + rng.standard_exponential() + rng.standard_exponential()
            )
    else:
        for i in range(gammas.size):
            gammas[i] = rng.standard_gamma(shape)


@compiled
def _draw_areas(problem: RobustProblem, areas: Areas, inflation: float, rng: Generator) -> None:
    """Draw each area's effect and precision. Short loops let the processor do several at once."""
    prior_link, precision, link, errors, effects, shares, normals, gammas = areas
    df, variance, count = problem.df, problem.variance, link.size
    for i in range(count):
        usual = inflation * prior_link[i]
        if errors[i] ** 2 > JUMP_FROM**2 * (variance[i] + usual):
            precision[i] = _jump(precision[i], errors[i], variance[i], usual, df, rng)
    _draw_noise(normals, gammas, (df + 1) / 2, rng)
    for i in range(count):
        link[i] = inflation * prior_link[i] / precision[i]
        shares[i] = link[i] / (link[i] + variance[i])
    for i in range(count):
        normals[i] *= math.sqrt(link[i] / (1 + link[i] / variance[i]))
    for i in range(count):
        effects[i] = shares[i] * errors[i] + normals[i]
    for i in range(count):
        precision[i] = 2 * gammas[i] / (df + effects[i] ** 2 / (inflation * prior_link[i]))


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
    count, size, groups = len(problem.columns), coefficients.shape[1], problem.group.max() + 1
    work, spread = new_work(problem), problem.spread
    by_column = work.by_column
    residual, scale = by_column[size, :count], by_column[size + 1, :count]
    prior_link, precision, room = (
        (problem.sigma_u * scale) ** 2,
        np.ones(count),
        np.empty((6, count)),
    )
    areas = Areas(prior_link, precision, room[0], room[1], room[2], room[3], room[4], room[5])
    link, errors, effects, shares = areas.link, areas.errors, areas.effects, areas.shares
    beta, group_effects, factor = np.empty(size), np.empty(groups), np.empty((size + 1, size + 1))
    sums = Sums(np.zeros((size + 1, size + 1)), np.empty((groups, size + 2)))
    by_group, tried_by_group = np.empty((groups, 2)), np.empty((groups, 2))
    # The logs of sigma_u and sigma_v over their typical values.
    shift = 2 * spread * rng.standard_normal(2)
    centre, width = np.zeros(2), np.full(2, spread)

    for iteration in range(-warmup, len(theta) * thin):
        # Only a chain that has had to be run longer pays for this.
        if thin > 1:
            for _ in range(1 + JOINT_JUMP_AREAS // count):
                _jump_jointly(problem, work, shift, precision, sums, factor, rng)
        inflation, sigma2_v = math.exp(2 * shift[0]), problem.sigma_v**2 * math.exp(2 * shift[1])
        for i in range(count):
            link[i], errors[i] = inflation * prior_link[i] / precision[i], residual[i]
        gather(problem, work, link, sums)
        factorise(sums, sigma2_v, factor)
        draw_coefficients(rng, factor, beta)
        for j in range(size):
            for i in range(count):
                errors[i] -= by_column[j, i] * beta[j]

        own_part = gather_errors(problem, link, errors, by_group)
        deviance = groups_deviance(by_group, sigma2_v)
        for which in range(2):
            is_blind = rng.random() < BLIND_PROPOSAL_SHARE
            guess = (0.0, WIDE_SPREAD) if is_blind else (centre[which], width[which])
            proposal, gain = _propose(shift[which], guess[0], guess[1], rng)
            change = math.exp(2 * (proposal - shift[which]))
            if which == 0:
                for i in range(count):
                    link[i] *= change
                loss = gather_errors(problem, link, errors, tried_by_group) - own_part
                tried = groups_deviance(tried_by_group, sigma2_v)
            else:
                loss, tried = 0.0, groups_deviance(by_group, change * sigma2_v)
            gain += _log_prior(proposal, spread) - _log_prior(shift[which], spread)
            if -rng.standard_exponential() < gain - (loss + tried - deviance) / 2:
                shift[which], deviance = proposal, tried
                for g in range(groups * (which == 0)):
                    by_group[g, 0], by_group[g, 1] = tried_by_group[g, 0], tried_by_group[g, 1]
            if iteration < 0:
                rate = 3 / (iteration + warmup + 10)
                gap = shift[which] - centre[which]
                centre[which] += rate * gap
                width[which] += rate * (
                    max(WIDTH_PER_DEVIATION * abs(gap), LEAST_WIDTH) - width[which]
                )

        sigma2_v = problem.sigma_v**2 * math.exp(2 * shift[1])
        for g in range(groups):
            doubt = sigma2_v / (1 + sigma2_v * by_group[g, 1])
            group_effects[g] = doubt * by_group[g, 0] + math.sqrt(doubt) * rng.standard_normal()
        for i in range(count):
            errors[i] -= scale[i] * group_effects[problem.group[i]]
        _draw_areas(problem, areas, math.exp(2 * shift[0]), rng)

        if iteration >= 0 and iteration % thin == 0:
            row = iteration // thin
            for i in range(count):
                theta[row, i] = residual[i] - errors[i] + effects[i]
                shrinkage[i] += shares[i]
            for j in range(size):
                coefficients[row, j] = beta[j]
            shifts[row, 0], shifts[row, 1] = shift[0], shift[1]
