"""Lay rows out as areas × periods, in a unit and a basis that keep the arithmetic accurate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..areas import Areas, group_index
from ..errors import ModelError
from ..inputs import Floats, Indices, as_floats, refuse

MOST_PERIODS = 1000


@dataclass(frozen=True)
class Layout:
    """Each row's area and period. `periods` counts steps from the first one."""

    area: Indices
    period: Indices
    periods: Indices
    labels: Any

    @classmethod
    def of_one_period(cls, count: int) -> "Layout":
        first = np.zeros(count, dtype=np.intp)
        return cls(np.arange(count), first, first[:1], None)

    @property
    def count_areas(self) -> int:
        return int(self.area.max()) + 1

    def spread(self, rows: Floats, elsewhere: float) -> Floats:
        grid = np.full((self.count_areas, len(self.periods), *rows.shape[1:]), elsewhere)
        grid[self.area, self.period] = rows
        return grid

    def gather(self, grid: Floats) -> Floats:
        return grid[self.area, self.period]


def check_layout(area: ArrayLike, time: ArrayLike, count: int, fewest_periods: int) -> Layout:
    """Areas are numbered in order of appearance. A step is the largest that divides every gap."""
    try:
        numbers = group_index(area, count)
    except ModelError as error:
        raise ModelError(str(error).replace("group", "area", 1)) from None
    times = as_floats(time, "time")
    if times.shape != (count,):
        raise ModelError(f"time has shape {times.shape}, but there are {count} rows")
    is_whole = np.isfinite(times) & (times == np.round(times))
    refuse(~is_whole, "time is not a whole number, such as a year,", "rows")
    distinct, period = np.unique(times.astype(np.intp), return_inverse=True)
    if len(distinct) < fewest_periods:
        raise ModelError(f"this model needs {fewest_periods} periods or more, not {len(distinct)}")
    cell = numbers * len(distinct) + period
    refuse(np.bincount(cell)[cell] > 1, "a pair of area and time is repeated", "rows")
    periods = (distinct - distinct[0]) // np.gcd.reduce(np.diff(distinct))
    if periods[-1] >= MOST_PERIODS:
        raise ModelError(f"time spans {periods[-1]:,} steps: number the periods 1, 2, 3 and so on")
    labels: Any = area
    return Layout(numbers, period, periods, list(dict.fromkeys(labels)))


@dataclass(frozen=True)
class Panel:
    """The direct estimates less their least-squares fit, in units of a typical standard error.

    Attributes:
        residual: areas × periods; 0 if unsampled.
        variance: areas × periods; NaN if unsampled.
        basis: areas × periods × coefficients; orthonormal over the sampled cells.
        unit: the typical standard error.
        to_beta: turns coefficients of the basis into those of the caller's covariates.
        least_squares: the coefficients, of the basis, that were taken out.
    """

    residual: Floats
    variance: Floats
    basis: Floats
    unit: float
    to_beta: Floats
    least_squares: Floats

    @classmethod
    def of(cls, rows: Areas, layout: Layout) -> "Panel":
        is_sampled = rows.is_sampled
        unit = float(np.sqrt(np.median(rows.variance[is_sampled])))
        to_beta = np.linalg.inv(np.linalg.qr(rows.design[is_sampled], mode="r")).astype(float)
        basis = rows.design @ to_beta
        least_squares = rows.estimate[is_sampled] @ basis[is_sampled] / unit
        residual = np.where(is_sampled, rows.estimate / unit - basis @ least_squares, 0)
        return cls(
            residual=layout.spread(residual, 0.0),
            variance=layout.spread(np.where(is_sampled, rows.variance / unit**2, np.nan), np.nan),
            basis=layout.spread(basis, 0.0),
            unit=unit,
            to_beta=to_beta,
            least_squares=least_squares,
        )
