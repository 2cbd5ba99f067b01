"""Solve for coefficients with standard normal priors, in compiled code and in place.

A `system` holds the data's precision for the coefficients in its lower triangle, and their score in
the row below that.
"""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled


@compiled
def cholesky_plus_identity(system: Floats, size: int) -> None:
    """Factor I + the top `size` rows and columns; solve any further rows forwards."""
    for j in range(size):
        for row in range(j, len(system)):
            value = system[row, j]
            for k in range(j):
                value -= system[row, k] * system[j, k]
            system[row, j] = value / system[j, j] if row > j else math.sqrt(1 + max(value, 0.0))


@compiled
def solve_backwards(factor: Floats, values: Floats) -> None:
    """Divide `values` by the transposed factor."""
    for j in range(len(values) - 1, -1, -1):
        for k in range(j + 1, len(values)):
            values[j] -= factor[k, j] * values[k]
        values[j] /= factor[j, j]


@compiled
def draw_coefficients(rng: np.random.Generator, factor: Floats, coefficients: Floats) -> None:
    """Fill `coefficients` with a draw from their posterior, given the factored system."""
    size = len(coefficients)
    for j in range(size - 1, -1, -1):
        coefficients[j] = factor[size, j] + rng.standard_normal()
    solve_backwards(factor, coefficients)
