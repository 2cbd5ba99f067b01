"""The robust subarea model's likelihood given the areas' precisions, in compiled code.

A deviance is minus twice a log density. `link` is the variance of each area's own effect.
"""

import math
from typing import NamedTuple

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled, compiled_sum
from ..sampling.cholesky import cholesky_plus_identity
from .form import RobustProblem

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


@compiled
def new_work(problem: RobustProblem) -> Work:
    count, width = problem.columns.shape
    padded = -(-count // LANES) * LANES
    work = Work(np.zeros((width, padded)), np.zeros(padded), np.zeros(padded))
    work.by_column[:, :count] = problem.columns.T
    return work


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
def gather(problem: RobustProblem, work: Work, link: Floats, sums: Sums) -> float:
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
def factorise(sums: Sums, sigma2_v: float, factor: Floats) -> float:
    """Integrate out the groups' effects and the coefficients; return the deviance.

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
def gather_errors(problem: RobustProblem, link: Floats, errors: Floats, by_group: Floats) -> float:
    """For known coefficients: `by_group` gets the scale's weighted sums with errors and itself.

    Returns the deviance that the errors would have without the groups' effects.
    """
    variance, last = problem.variance, problem.columns.shape[1] - 1
    for g in range(len(by_group)):
        by_group[g, 0] = by_group[g, 1] = 0
    deviance, product, squares = 0.0, 1.0, 0.0
    for i in range(link.size):
        if variance[i] < np.inf:
            total, scale, group = variance[i] + link[i], problem.columns[i, last], problem.group[i]
            deviance, product = _times(deviance, product, total)
            weight = 1 / total
            squares += weight * errors[i] ** 2
            by_group[group, 0] += weight * scale * errors[i]
            by_group[group, 1] += weight * scale * scale
    return deviance + math.log(product) + squares


@compiled
def groups_deviance(by_group: Floats, sigma2_v: float) -> float:
    """What integrating out the groups' effects adds to the result of `gather_errors`."""
    deviance, product = 0.0, 1.0
    for g in range(len(by_group)):
        spread = 1 + sigma2_v * by_group[g, 1]
        deviance, product = _times(deviance, product, spread)
        deviance -= sigma2_v * by_group[g, 0] ** 2 / spread
    return deviance + math.log(product)
