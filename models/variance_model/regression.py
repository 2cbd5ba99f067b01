"""The variance model's first level, which is Gaussian once every variance is given."""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled
from ..sampling.cholesky import cholesky_plus_identity, draw_coefficients
from .form import VarianceProblem


@compiled
def regression(
    problem: VarianceProblem, variance: Floats, sigma2_u: float, sigma2_v: float
) -> tuple[float, Floats, Floats, Floats]:
    """The marginal log likelihood, the factor of the normal equations, and the groups' moments."""
    areas, width = problem.columns.shape
    weight, mean = np.zeros(problem.group_count), np.zeros((problem.group_count, width))
    factor, deviation, log_determinant = np.zeros((width, width)), np.zeros(width), 0.0
    for area in range(areas):
        group, own = problem.group[area], 1 / (variance[area] + sigma2_u)
        log_determinant -= math.log(own)
        share = own / (weight[group] + own)
        for i in range(width):
            deviation[i] = problem.columns[area, i] - mean[group, i]
            mean[group, i] += share * deviation[i]
            for j in range(i + 1):
                factor[i, j] += share * weight[group] * deviation[i] * deviation[j]
        weight[group] += own
    for group in range(problem.group_count):
        inflation = 1 + weight[group] * sigma2_v
        log_determinant += math.log(inflation)
        for i in range(width):
            for j in range(i + 1):
                factor[i, j] += weight[group] / inflation * mean[group, i] * mean[group, j]
    cholesky_plus_identity(factor, width)
    for j in range(width - 1):
        log_determinant += 2 * math.log(factor[j, j])
    return -(log_determinant + factor[-1, -1] ** 2) / 2, factor, weight, mean


@compiled
def draw_means(
    rng: np.random.Generator,
    problem: VarianceProblem,
    variance: Floats,
    sigma2_u: float,
    sigma2_v: float,
    row: Floats,
) -> Floats:
    """Write the coefficients and effects to the start of `row`; return the indications' errors."""
    _, factor, weight, mean = regression(problem, variance, sigma2_u, sigma2_v)
    size, error = len(factor) - 1, np.zeros(len(variance))
    draw_coefficients(rng, factor, row[:size])
    for group in range(problem.group_count):
        spread, gap = sigma2_v / (1 + weight[group] * sigma2_v), mean[group, size]
        for j in range(size):
            gap -= mean[group, j] * row[j]
        row[size + group] = spread * weight[group] * gap + math.sqrt(spread) * rng.standard_normal()
    for area in range(len(error)):
        error[area] = problem.columns[area, size] - row[size + problem.group[area]]
        for j in range(size):
            error[area] -= problem.columns[area, j] * row[j]
    return error
