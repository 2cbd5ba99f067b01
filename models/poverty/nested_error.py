"""Fit the nested-error regression to many sets of values on one design, as a bootstrap must."""

import math
from dataclasses import dataclass

import numpy as np

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled, compiled_and_cached
from .scale import LEAST_POWER, POWERS, Scale

# The likelihood may have two peaks, so the log of sigma2_u / sigma2_e is scanned first.
LEAST_LOG_RATIO, LARGEST_LOG_RATIO, SCAN_STEP = -16.0, 16.0, 1.0
GOLDEN_SECTION, GOLDEN_STEPS = (3 - math.sqrt(5)) / 2, 40
POWER_TOLERANCE = 1e-6


@dataclass(frozen=True)
class NestedErrorFit:
    """`coefficients` are those of the sample's basis, and `root` root' is their covariance."""

    scale: Scale
    coefficients: Floats
    root: Floats
    sigma2_u: float
    sigma2_e: float
    # For each area: the weight on its sample, and its effect's mean and variance given the sample.
    shrinkage: Floats
    effect: Floats
    effect_variance: Floats
    log_likelihood: float


class Sample:
    """The sampled units' design. `basis` is orthonormal, and `area` counts from 0 to `areas`."""

    def __init__(self, basis: Floats, area: Indices, areas: int, is_restricted: bool) -> None:
        self.basis, self.area, self.is_restricted = basis, area, is_restricted
        self.count = np.bincount(area, minlength=areas).astype(float)
        self.is_sampled = self.count > 0
        self.basis_means = np.column_stack([self.means(column) for column in basis.T])
        self.centred = basis - self.basis_means[area]
        self.within = self.centred.T @ self.centred
        self.degrees = len(area) - is_restricted * basis.shape[1]

    def means(self, values: Floats) -> Floats:
        sums = np.bincount(self.area, values, len(self.count))
        means: Floats = sums / np.maximum(self.count, 1)
        return means

    def fit(self, values: Floats, scale: Scale) -> NestedErrorFit:
        scaled = scale.forward(values)
        least_squares, residual_means, ratio, triangle, _ = self._search(scaled)
        inverse = np.linalg.inv(triangle[:-1, :-1]).T
        change, misfit = inverse @ triangle[-1, :-1], triangle[-1, -1] ** 2
        sigma2_e = float(misfit / self.degrees)
        shrinkage = ratio * self.count / (1 + ratio * self.count)
        deviance = len(values) * np.log(2 * np.pi * sigma2_e) + misfit / sigma2_e
        deviance += np.log1p(ratio * self.count).sum()
        return NestedErrorFit(
            scale=scale,
            coefficients=least_squares + change,
            root=np.sqrt(sigma2_e) * inverse,
            sigma2_u=ratio * sigma2_e,
            sigma2_e=sigma2_e,
            shrinkage=shrinkage,
            effect=shrinkage * (residual_means - self.basis_means @ change),
            effect_variance=ratio * sigma2_e * (1 - shrinkage),
            log_likelihood=float(scale.log_jacobian(values) - deviance / 2),
        )

    def best_scale(self, values: Floats, shift: float) -> Scale:
        """The power of greatest likelihood."""
        from scipy.optimize import minimize_scalar

        # With a geometric mean of 1, every power's Jacobian is 1 and the deviances compare.
        logs = np.log(values + shift)
        logs -= logs.mean()

        def deviance(power: float) -> float:
            return self._search(np.expm1(power * logs) / power)[-1]

        options = {"xatol": POWER_TOLERANCE / 10}
        found = minimize_scalar(deviance, bounds=POWERS, method="bounded", options=options)  # type: ignore[call-overload]
        return Scale(float(found.x) if found.x > LEAST_POWER else 0.0, shift)

    def _search(self, scaled: Floats) -> tuple[Floats, Floats, float, Floats, float]:
        # Taking out the least-squares fit changes no likelihood, and saves digits.
        least_squares = scaled @ self.basis
        residual = scaled - self.basis @ least_squares
        residual_means = self.means(residual)
        centred = residual - residual_means[self.area]
        within = np.zeros((len(self.within) + 1,) * 2)
        within[:-1, :-1], within[-1, :-1] = self.within, centred @ self.centred
        within[-1, -1] = centred @ centred
        means = np.column_stack([self.basis_means, residual_means])[self.is_sampled]
        triangle, count = np.zeros_like(within), self.count[self.is_sampled]
        ratio, deviance = _best_ratio(
            within, means, count, self.degrees, self.is_restricted, triangle
        )
        return least_squares, residual_means, ratio, triangle, deviance


@compiled
def _deviance(
    ratio: float,
    within: Floats,
    means: Floats,
    count: Floats,
    degrees: int,
    is_restricted: bool,
    triangle: Floats,
) -> float:
    """With the coefficients and sigma2_e profiled out. Leaves [X y]'V⁻¹[X y] factored."""
    size, deviance = len(within), 0.0
    for row in range(size):
        for column in range(row + 1):
            triangle[row, column] = within[row, column]
    for area in range(len(count)):
        deviance += math.log1p(ratio * count[area])
        weight = count[area] / (1 + ratio * count[area])
        for row in range(size):
            for column in range(row + 1):
                triangle[row, column] += weight * means[area, row] * means[area, column]
    for column in range(size):
        for row in range(column, size):
            value = triangle[row, column]
            for earlier in range(column):
                value -= triangle[row, earlier] * triangle[column, earlier]
            is_pivot = row == column
            triangle[row, column] = np.sqrt(value) if is_pivot else value / triangle[column, column]
        power = degrees if column == size - 1 else int(is_restricted)
        deviance += 2 * power * np.log(triangle[column, column])
    return deviance


@compiled_and_cached
def _best_ratio(
    within: Floats,
    means: Floats,
    count: Floats,
    degrees: int,
    is_restricted: bool,
    triangle: Floats,
) -> tuple[float, float]:
    """The ratio sigma2_u / sigma2_e of least deviance, and that deviance."""
    given = within, means, count, degrees, is_restricted, triangle
    best, least, trial = -np.inf, _deviance(0.0, *given), LEAST_LOG_RATIO
    while trial <= LARGEST_LOG_RATIO:
        deviance = _deviance(math.exp(trial), *given)
        if deviance < least:
            best, least = trial, deviance
        trial += SCAN_STEP
    low, high = best - SCAN_STEP, best + SCAN_STEP
    for _ in range(GOLDEN_STEPS if best > -np.inf else 0):
        trial = best + GOLDEN_SECTION * ((high if high - best > best - low else low) - best)
        deviance = _deviance(math.exp(trial), *given)
        if deviance < least:
            best, trial, least = trial, best, deviance
        if trial < best:
            low = trial
        else:
            high = trial
    return math.exp(best), _deviance(math.exp(best), *given)
