"""The covariance of a panel's direct estimates, V = G + sampling variances, never formed.

Arrays are areas × periods × columns. V's inverse is zero in the rows of unsampled cells.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..inputs import Floats
from .effects import Effects, SpatialEffect, Values
from .sparse_cholesky import Factor


class _WithinAreas:
    """R: the covariance that is left in each area, given its spatial effect."""

    def __init__(self, series: Floats, variance: Floats) -> None:
        is_sampled = ~np.isnan(variance)
        both = is_sampled[:, :, None] & is_sampled[:, None, :]
        blocks = both * series + np.where(is_sampled, variance, 1)[:, None] * np.eye(len(series))
        if len(series) == 1:
            self.inverse, logs = both / blocks, np.log(blocks)
        else:
            self.inverse, logs = both * np.linalg.inv(blocks), np.linalg.slogdet(blocks)[1]
        self.log_determinant = float(logs.sum())
        self.weights = self.inverse.sum(axis=2)
        # What an area's own series says about its level.
        self.precision = self.weights.sum(axis=1)


class Covariance:
    """V at one value of the parameters. `variance` is areas × periods, and NaN if unsampled."""

    def __init__(self, effects: Effects, variance: Floats, values: Values) -> None:
        self.effects, self.variance, self.values = effects, variance, values
        self.series = effects.series.covariance(values)
        self.within = _WithinAreas(self.series, variance)
        self.log_determinant = self.within.log_determinant
        if (spatial := effects.spatial) is not None:
            self.scale, self.rho = values[spatial.variance], values[spatial.rho]
            self.prior = Factor(spatial.plan, spatial.stored_values(self.rho))
            extra = self.scale * self.within.precision
            self.posterior = Factor(spatial.plan, spatial.stored_values(self.rho, extra))
            self.log_determinant += self.posterior.log_determinant - self.prior.log_determinant

    @cached_property
    def _posterior_inverse(self) -> Floats:
        return self.posterior.inverse_in_pattern()

    def log_determinant_slope(self, name: str) -> float:
        """The derivative of V's log determinant in one parameter."""
        within, spatial = self.within, self.effects.spatial
        blocks = within.inverse.sum(axis=0)
        if spatial is not None:
            if name == spatial.rho:
                gap = self._posterior_inverse - self.prior.inverse_in_pattern()
                return float(gap @ spatial.stored_slopes(self.rho))
            diagonal = self._posterior_inverse[spatial.on_diagonal]
            if name == spatial.variance:
                return float(diagonal @ within.precision)
            blocks -= self.scale * (within.weights.T * diagonal) @ within.weights
        return float(np.vdot(blocks, self._series_slope(name)))

    def solve(self, columns: Floats) -> Floats:
        """V's inverse times `columns`."""
        within = self.within
        if (spatial := self.effects.spatial) is None:
            return within.inverse @ columns
        # Woodbury's identity, arranged so that a tiny sampling variance costs no digits.
        share = within.weights / np.where(within.precision > 0, within.precision, 1)[:, None]
        level = np.einsum("at,atc->ac", share, columns)
        left = self.posterior.solve(spatial.precision_times(self.rho, level))
        solved: Floats = within.weights[:, :, None] * left[:, None]
        if columns.shape[1] > 1:
            solved += within.inverse @ (columns - level[:, None])
        return solved

    def effects_times(self, columns: Floats) -> Floats:
        """G, the covariance of the effects, times `columns`."""
        product = self.series @ columns if self.series.any() else np.zeros_like(columns)
        if self.effects.spatial is not None:
            product += self.scale * self.prior.solve(columns.sum(axis=1))[:, None]
        return product

    def slopes_times(self, columns: Floats) -> list[Floats]:
        """G's derivative in each parameter, times `columns`."""
        names, spatial = self.effects.names, self.effects.spatial
        products = {}
        if spatial is not None:
            spread = self.prior.solve(columns.sum(axis=1))
            sloped = -self.scale * self.prior.solve(spatial.slope_times(self.rho, spread))
            for name, product in ((spatial.variance, spread), (spatial.rho, sloped)):
                products[name] = np.broadcast_to(product[:, None], columns.shape)
        return [
            products[name] if name in products else self._series_slope(name) @ columns
            for name in names
        ]

    def sum_of_slopes(self, columns: Sequence[Floats]) -> Floats:
        """The sum over the parameters of G's derivative in each, times that one's columns."""
        own, spatial = dict(zip(self.effects.names, columns, strict=True)), self.effects.spatial
        total = np.zeros(columns[0].shape)
        if spatial is not None:
            spread = self.prior.solve(own.pop(spatial.rho).sum(axis=1))
            level = own.pop(spatial.variance).sum(axis=1)
            level -= self.scale * spatial.slope_times(self.rho, spread)
            total += self.prior.solve(level)[:, None]
        for name, one in own.items():
            total += self._series_slope(name) @ one
        return total

    def _series_slope(self, name: str) -> Floats:
        return self.effects.series.slope(self.values, name)

    def curvature_times(
        self, spatial: SpatialEffect, mixed: float, pure: float, sloped: Floats
    ) -> Floats:
        """(`mixed` × 2 ∂²G/∂variance∂rho + `pure` × ∂²G/∂rho²) times some columns.

        `sloped` is `slopes_times` those columns.
        """
        by_name = dict(zip(self.effects.names, sloped[:, :, 0], strict=True))
        by_variance, by_rho = by_name[spatial.variance], by_name[spatial.rho]
        inner = spatial.slope_times(self.rho, mixed * by_variance + pure * by_rho)
        inner += pure * self.scale * (spatial.two_steps @ by_variance)
        return np.broadcast_to(-2 * self.prior.solve(inner)[:, None], sloped.shape[1:])

    def unexplained(self, columns: Floats) -> Floats:
        """(I − G V⁻¹) times `columns`: what the best linear predictor leaves of them."""
        if self.effects.spatial is not None:
            level = self.posterior.solve(np.einsum("at,atc->ac", self.within.weights, columns))
            columns = columns - self.scale * level[:, None]
        return self._left_by_series @ columns if self.series.any() else columns

    def unexplained_transposed(self, columns: Floats) -> Floats:
        """(I − V⁻¹ G) times `columns`."""
        columns = self._left_by_series.mT @ columns if self.series.any() else columns
        if self.effects.spatial is None:
            return columns
        level = self.scale * self.posterior.solve(columns.sum(axis=1))
        left: Floats = columns - self.within.weights[:, :, None] * level[:, None]
        return left

    @cached_property
    def _left_by_series(self) -> Floats:
        return np.eye(len(self.series)) - self.series @ self.within.inverse

    @cached_property
    def prediction_variance(self) -> Floats:
        """Areas × periods: the effects' variance given the data, if the parameters were known."""
        explained = np.einsum("ts,asr,rt->at", self.series, self.within.inverse, self.series)
        variance: Floats = np.maximum(self.series.diagonal() - explained, 0)
        if (spatial := self.effects.spatial) is not None:
            level = self.scale * self._posterior_inverse[spatial.on_diagonal]
            variance += (1 - self.within.weights @ self.series) ** 2 * level[:, None]
        return variance

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """`count` columns of effects, and as many of sampling errors."""
        areas, periods = self.variance.shape
        roots, axes = np.linalg.eigh(self.series)
        effects = axes * np.sqrt(np.maximum(roots, 0)) @ rng.normal(size=(areas, periods, count))
        if (spatial := self.effects.spatial) is not None:
            noise = rng.normal(0, np.sqrt(self.scale), (areas, count))
            effects += self.prior.solve(noise - self.rho * (spatial.transposed @ noise))[:, None]
        deviation = np.sqrt(np.nan_to_num(self.variance))[:, :, None]
        return effects, deviation * rng.normal(size=effects.shape)
