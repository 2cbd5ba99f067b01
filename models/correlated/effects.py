"""The two kinds of effect: one for each area, tied to its neighbours', and a series in each area.

Both are described by named parameters, of which those called `sigma2_*` are variances.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import ModelError
from ..inputs import Floats, Indices
from .dissection import dissect

Values = Mapping[str, Any]

# At 1 the effects' variance is infinite.
CORRELATION = (-0.999, 0.999)
# The dynamic model lets differences between areas grow, at most by this factor in a period.
GROWTH = (0.0, 2.0)
PANEL_VARIANCES = ("sigma2_area", "sigma2_time")
# Of 8 bytes each, in one factor.
MOST_FACTOR_CELLS = 500_000_000
COMPLEX_STEP = 1e-30


class SpatialEffect:
    """v = rho W v + noise. Its precision is C / variance, with C = (I − rho W)'(I − rho W)."""

    def __init__(self, proximity: Any, variance: str, rho: str) -> None:
        self.proximity, self.variance, self.rho = proximity, variance, rho
        self.transposed = proximity.T.tocsr()
        one_step = (proximity + proximity.T).tocsr()
        self.two_steps = (proximity.T @ proximity).tocsr()
        pattern = (sparse.eye_array(proximity.shape[0]) + one_step + self.two_steps).tocsr()
        rows, columns = pattern.tocoo().coords
        self.on_diagonal = np.flatnonzero(rows == columns)
        self._terms = one_step[rows, columns], self.two_steps[rows, columns]
        self.plan = dissect(pattern)
        cells = sum(one.width * (one.width + len(one.border)) for one in self.plan.fronts)
        if cells > MOST_FACTOR_CELLS:
            raise ModelError(
                "the areas have too many neighbours, or too distant ones, for the model to fit in "
                "memory: keep only each area's nearest few"
            )

    def stored_values(self, rho: float, extra: Floats | float = 0.0) -> Floats:
        """C + diag(extra), as the sparse factor takes it."""
        values: Floats = rho**2 * self._terms[1] - rho * self._terms[0]
        values[self.on_diagonal] += 1 + extra
        return values

    def stored_slopes(self, rho: float) -> Floats:
        """The derivatives in rho of C's stored values."""
        slopes: Floats = 2 * rho * self._terms[1] - self._terms[0]
        return slopes

    def precision_times(self, rho: float, columns: Floats) -> Floats:
        whitened = columns - rho * (self.proximity @ columns)
        product: Floats = whitened - rho * (self.transposed @ whitened)
        return product

    def slope_times(self, rho: float, columns: Floats) -> Floats:
        """The derivative of C in rho, times `columns`."""
        near = self.proximity @ columns
        product: Floats = self.transposed @ (2 * rho * near - columns) - near
        return product


@dataclass(frozen=True)
class SeriesEffect:
    """Effects over the `periods` of one area, independent of other areas'."""

    periods: Indices
    formula: Callable[[Indices, Values], Any]

    def covariance(self, values: Values) -> Floats:
        return np.asarray(self.formula(self.periods, values), dtype=float)

    def slope(self, values: Values, name: str) -> Floats:
        """The covariance's derivative in one parameter. A complex step loses no digits."""
        stepped = {**values, name: values[name] + COMPLEX_STEP * 1j}
        return np.asarray(np.imag(self.formula(self.periods, stepped)) / COMPLEX_STEP)


def no_series(periods: Indices, values: Values) -> Any:
    return np.zeros((len(periods), len(periods)))


def independent(periods: Indices, values: Values) -> Any:
    return values["sigma2_time"] * np.eye(len(periods))


def stationary(periods: Indices, values: Values) -> Any:
    rho = values["rho_time"]
    return values["sigma2_time"] / (1 - rho**2) * rho ** np.abs(periods[:, None] - periods)


def stationary_around_level(periods: Indices, values: Values) -> Any:
    return values["sigma2_area"] + stationary(periods, values)


def dynamic_series(periods: Indices, values: Values) -> Any:
    """Variance sigma2_area in the first period; then rho_time × the last effect + an innovation."""
    rho = values["rho_time"]
    carried = rho ** (2 * np.arange(periods[-1] + 1))
    variance = values["sigma2_area"] * carried + values["sigma2_time"] * (
        carried.cumsum() - carried
    )
    return variance[np.minimum.outer(periods, periods)] * rho ** np.abs(periods[:, None] - periods)


@dataclass(frozen=True)
class Effects:
    """A model's effects, and the range of each parameter that is not a variance."""

    spatial: SpatialEffect | None
    series: SeriesEffect
    variances: tuple[str, ...]
    correlations: Mapping[str, tuple[float, float]]

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.variances, *self.correlations)


def spatial_effects(proximity: Any) -> Effects:
    series = SeriesEffect(np.zeros(1, dtype=np.intp), no_series)
    spatial = SpatialEffect(proximity, "sigma2_u", "rho")
    return Effects(spatial, series, ("sigma2_u",), {"rho": CORRELATION})


def time_effects(periods: Indices, is_dynamic: bool) -> Effects:
    series = SeriesEffect(periods, dynamic_series if is_dynamic else stationary_around_level)
    return Effects(
        None, series, PANEL_VARIANCES, {"rho_time": GROWTH if is_dynamic else CORRELATION}
    )


def space_time_effects(proximity: Any, periods: Indices, is_autoregressive: bool) -> Effects:
    return Effects(
        SpatialEffect(proximity, "sigma2_area", "rho_space"),
        SeriesEffect(periods, stationary if is_autoregressive else independent),
        PANEL_VARIANCES,
        dict.fromkeys(["rho_space", "rho_time"][: 1 + is_autoregressive], CORRELATION),
    )
