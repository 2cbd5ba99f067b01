"""Draw each area's states and value, given all that the areas share. Compiled."""

import math

import numpy as np
from numpy.random import Generator

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled, compiled_and_cached
from .form import (
    DISCOUNT,
    FACTOR,
    RHO,
    SHARE,
    SIGMA_GROSS,
    SIGMA_U,
    SIGMA_W,
    WIDE_SHARE,
    WIDE_VARIANCE,
    MixtureProblem,
)

# A state's two bits.
OUTLIER, WIDE = 1, 2
Terms = tuple[float, float, float, float, float]


@compiled
def variance_terms(point: Floats) -> Terms:
    """sigma_u², the variance factor, sigma_gross², 1 / rho and 1 / discount."""
    return (
        math.exp(2 * point[SIGMA_U]),
        math.exp(point[FACTOR]),
        math.exp(2 * point[SIGMA_GROSS]),
        1 + math.exp(-point[RHO]),
        1 + math.exp(-point[DISCOUNT]),
    )


@compiled
def variances(
    terms: Terms, variance: float, link_factor: float, year: int, state: int
) -> tuple[float, float]:
    """The variances of the area's effect in that year, and of the indication's error."""
    link, factor, gross, inflation, ageing = terms
    noise = variance * factor * (ageing if year else 1.0)
    if state & OUTLIER:
        noise = noise * inflation + gross
    return link * link_factor * (WIDE_VARIANCE if state & WIDE else 1.0), noise


@compiled
def _choose(odds: Floats, row: int, rng: Generator) -> int:
    """A column of one row, in proportion to its odds."""
    left = rng.random() * (odds[row, 0] + odds[row, 1] + odds[row, 2] + odds[row, 3])
    for state in range(3):
        left -= odds[row, state]
        if left < 0:
            return state
    return 3


@compiled_and_cached
def visit_areas(
    problem: MixtureProblem,
    point: Floats,
    beta: Floats,
    effects: Floats,
    error: Floats,
    states: Indices,
    theta: Floats,
    sums: Floats,
    rng: Generator,
) -> None:
    """Fill `error`, draw `states` and this year's `theta`, and add to `sums`.

    An area's two states are drawn together: of two years that disagree, either may be at fault.
    """
    terms, sigma2_w = variance_terms(point), math.exp(2 * point[SIGMA_W])
    share = 0.5 / (1 + math.exp(-point[SHARE])) if problem.has_outliers else 0.0
    chance = np.empty(4)
    for state in range(4):
        chance[state] = share if state & OUTLIER else 1 - share
        chance[state] *= WIDE_SHARE if state & WIDE else 1 - WIDE_SHARE
    widest = WIDE + OUTLIER * problem.has_outliers
    # Row s is this year's odds given last year's state s; the last row is last year's own.
    odds, total, outlier_chance = np.zeros((5, 4)), np.empty((2, 4)), np.empty(4)
    for i in range(len(error)):
        for year in range(2):
            fitted = problem.lasting[i, year] * effects[problem.group[i]]
            for j in range(len(beta)):
                fitted += problem.columns[i, year, j] * beta[j]
            error[i, year] = problem.columns[i, year, -1] - fitted
            stated, link_factor = problem.variance[i, year], problem.link_factor[i, year]
            for state in range(4):
                link, noise = variances(terms, stated, link_factor, year, state)
                total[year, state] = link + noise + problem.lasting[i, year] ** 2 * sigma2_w
        now, last = error[i, 0], error[i, 1]
        has_now, has_last = total[0, 0] < math.inf, total[1, 0] < math.inf
        shared = sigma2_w * problem.lasting[i, 0] * problem.lasting[i, 1] * has_last

        # The widest states have the largest exponent. Measured from it, not all can underflow.
        pull = shared / total[1, widest]
        top_now = (now - pull * last) ** 2 / (total[0, widest] - pull * shared)
        top_last = last**2 / total[1, widest]
        marginal = 1.0
        for old in range(4):
            pull, exponent = shared / total[1, old], top_last - last**2 / total[1, old]
            if shared or not old:
                for new in range(4):
                    odds[old, new] = chance[new]
                    if chance[new] and chance[old] and (has_now or shared):
                        left = total[0, new] - pull * shared
                        gain = top_now - (now - pull * last) ** 2 / left + exponent * (shared > 0)
                        odds[old, new] *= math.exp(gain / 2) / math.sqrt(left if has_now else 1.0)
                marginal = odds[old, 0] + odds[old, 1] + odds[old, 2] + odds[old, 3]
            row = old if shared else 0
            outlier_chance[old] = (odds[row, OUTLIER] + odds[row, OUTLIER + WIDE]) / max(
                marginal, 1e-300
            )
            odds[4, old] = chance[old] * marginal
            if has_last and chance[old]:
                odds[4, old] *= (1.0 if shared else math.exp(exponent / 2)) / total[1, old] ** 0.5
        states[i, 1] = old = _choose(odds, 4, rng)
        states[i, 0] = new = _choose(odds, old if shared else 0, rng)

        pull = shared / total[1, old]
        link, noise = variances(terms, problem.variance[i, 0], problem.link_factor[i, 0], 0, new)
        lasting = problem.lasting[i, 0] ** 2 * sigma2_w - pull * shared
        gamma = (link + lasting) / (link + lasting + noise)
        surprise = now - pull * last
        theta[i] = problem.columns[i, 0, -1] - (1 - gamma) * surprise
        theta[i] += math.sqrt((1 - gamma) * (link + lasting)) * rng.standard_normal()
        whole = odds[4, 0] + odds[4, 1] + odds[4, 2] + odds[4, 3]
        for state in range(4):
            sums[i, 0] += odds[4, state] / whole * outlier_chance[state]
        sums[i, 1] += (odds[4, OUTLIER] + odds[4, OUTLIER + WIDE]) / whole
        sums[i, 2] += gamma
        usual = terms[0] * problem.link_factor[i, 0] * (1 - WIDE_SHARE + WIDE_SHARE * WIDE_VARIANCE)
        sums[i, 3] += surprise / math.sqrt(usual + lasting + terms[1] * problem.variance[i, 0])
