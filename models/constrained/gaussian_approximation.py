"""A Gaussian approximation for (coefficients, group effects), in which the bounds count as data.

A few small areas with precise indications or close bounds can pin some combinations of these a
thousand times more tightly than others. The constrained sampler takes the directions of its moves
from this approximation, and their acceptance from the exact posterior.
"""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled
from ..sampling.cholesky import cholesky_plus_identity, solve_backwards
from .chain_state import ConstrainedProblem, Tuning

# What is left of a line this short after projection is rounding error.
SHORTEST_LINE = 1e-6


@compiled
def approximate(
    problem: ConstrainedProblem, tuning: Tuning, sigma2_u: float, sigma2_v: float
) -> Floats:
    """For (coefficients, effects / sigma_v): the precision's factor L, above a last row L'mean."""
    basis, group = problem.basis, problem.group
    terms, areas = basis.shape
    size, sigma_v = terms + len(problem.group_size), math.sqrt(sigma2_v)
    system, rises = np.zeros((size + 1, size)), np.zeros(size)
    sum_gap, sum_variance = tuning.typical_sum, tuning.sum_variance
    for i in range(areas):
        follow = 1 / (1 + tuning.stiffness[i] * sigma2_u)
        weight, anchor, own = follow * tuning.stiffness[i], tuning.anchor[i], terms + group[i]
        for j in range(terms):
            weighted = weight * basis[j, i]
            for k in range(j + 1):
                system[j, k] += weighted * basis[k, i]
            system[own, j] += weighted * sigma_v
            system[size, j] += weighted * anchor
            rises[j] += follow * basis[j, i]
        system[own, own] += weight * sigma2_v
        system[size, own] += weight * sigma_v * anchor
        rises[own] += follow * sigma_v
        sum_gap -= (1 - follow) * anchor
        sum_variance += follow * sigma2_u

    # The total counts as one more observation, of the areas' sum.
    for j in range(size):
        weighted = rises[j] / sum_variance
        system[size, j] += weighted * sum_gap
        for k in range(j + 1):
            system[j, k] += weighted * rises[k]
    cholesky_plus_identity(system, size)
    return system


@compiled
def conjugate_lines(factor: Floats, terms: int, sigma2_v: float) -> Floats:
    """One line per row, uncorrelated and of equal spread, and a spare last row for the sum line."""
    size = factor.shape[1]
    lines = np.zeros((size + 1, size))
    for number in range(size):
        lines[number, number] = 1.0
        solve_backwards(factor, lines[number, : number + 1])
        for k in range(terms, number + 1):
            lines[number, k] *= math.sqrt(sigma2_v)
    return lines


@compiled
def add_sum_line(lines: Floats, rise_per_unit: Floats) -> float:
    """Put the cheapest way to raise the sum in the last row, and take it out of the others.

    Returns the sum line's rise; the other lines then have none.
    """
    sum_line, columns = len(lines) - 1, lines.shape[1]
    rises, sum_line_rise = np.zeros(sum_line), 0.0
    for number in range(sum_line):
        for k in range(columns):
            rises[number] += lines[number, k] * rise_per_unit[k]
        sum_line_rise += rises[number] ** 2
        for k in range(columns):
            lines[sum_line, k] += rises[number] * lines[number, k]
    if sum_line_rise == 0:
        return 0.0
    for number in range(sum_line):
        is_sum_line = 1 - rises[number] ** 2 / sum_line_rise < SHORTEST_LINE**2
        for k in range(columns):
            offset = rises[number] / sum_line_rise * lines[sum_line, k]
            lines[number, k] = 0.0 if is_sum_line else lines[number, k] - offset
    return sum_line_rise
