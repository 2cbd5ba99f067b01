"""Ybarra and Lohr's estimating equations, solved for many subsets of the areas at once."""

from dataclasses import dataclass

import numpy as np

from ..errors import ConvergenceError, ModelError
from ..inputs import Flags, Floats

TOLERANCE = 1e-12
MOST_ITERATIONS = 2000
# From here on each step goes only halfway, which ends a swing between two answers.
UNDAMPED_ITERATIONS = 30


@dataclass(frozen=True)
class NoisyAreas:
    """`noise` is areas × coefficients × coefficients: the covariance of each row of `design`."""

    estimate: Floats
    variance: Floats
    design: Floats
    noise: Floats

    def added_variance(self, beta: Floats) -> Floats:
        """Subsets × areas: what the covariates' errors add to the regression, beta' noise beta."""
        pairs = (beta[:, :, None] * beta[:, None, :]).reshape(len(beta), -1)
        return pairs @ self.noise.reshape(len(self.noise), -1).T


def solve(
    areas: NoisyAreas, is_used: Flags, weight: Floats, method: str
) -> tuple[Floats, Floats, Floats]:
    """Each subset's coefficients, variance between areas, and weights.

    `is_used` is subsets × areas, and the iteration starts from `weight`.
    """
    design, size = areas.design, areas.design.shape[1]
    corrected = (design[:, :, None] * design[:, None, :] - areas.noise).reshape(len(design), -1)
    degrees, weight = is_used.sum(axis=1) - size, is_used * weight
    for iteration in range(MOST_ITERATIONS):
        moments = (weight @ corrected).reshape(-1, size, size)
        if np.linalg.eigvalsh(moments).min() <= TOLERANCE * np.abs(moments).max():
            raise ModelError(
                "the covariates' errors are as large as the covariates' own spread, or one area "
                "alone sets a coefficient: check that covariate_variance holds variances in the "
                "covariates' units, or leave a covariate out"
            )
        products = (weight * areas.estimate) @ design
        beta = np.linalg.solve(moments, products[..., None])[..., 0].astype(float)
        known = areas.variance + areas.added_variance(beta)
        squares = (areas.estimate - beta @ design.T) ** 2
        if method == "moments":
            sigma2_u = np.maximum((is_used * (squares - known)).sum(axis=1) / degrees, 0)
        else:
            sigma2_u = _adjusted_variance(squares * (1 + size / degrees[:, None]) - known, weight)
        last, weight = weight, is_used / (sigma2_u[:, None] + known)
        if (np.abs(weight - last) <= 100 * TOLERANCE * weight).all():
            return beta, sigma2_u, weight
        if iteration >= UNDAMPED_ITERATIONS:
            weight = (weight + last) / 2
    raise ConvergenceError(
        f"the coefficients did not converge in {MOST_ITERATIONS} iterations: the covariates may be "
        "too noisy to use"
    )


def _adjusted_variance(excess: Floats, weight: Floats) -> Floats:
    """The root of Σ weight² (excess − A) + 2 / A: the score of the likelihood times A."""
    information = (weight**2).sum(axis=1)
    plain = (weight**2 * excess).sum(axis=1) / information
    root: Floats = (plain + np.sqrt(plain**2 + 8 / information)) / 2
    return root
