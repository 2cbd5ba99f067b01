"""One stratum reduced to its area means and a small triangle, and regressions on those."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..areas import COLLINEARITY_TOLERANCE
from ..covariate_columns import redundant_covariate_error
from ..design.sample_design import sum_by
from ..errors import ModelError
from ..inputs import Floats
from .units import Units

# Residuals this small beside the values are zeros that rounding has blurred.
ROUNDING = 1e-13
# A direction of the design with less than this share of its length within areas has none there.
WITHIN_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Stratum:
    """Sufficient statistics. The design is orthonormal and the value is its least-squares
    residual, so that nothing later depends on a unit or an origin of measure."""

    name: str
    count: Floats  # areas
    means: Floats  # areas × (coefficients, value); 0 if unsampled
    within: Floats  # the triangle of the units' deviations from those means
    least_squares: Floats  # the coefficients taken out of the value
    to_beta: Floats  # turns coefficients here into the caller's
    total_ss: float  # residual sum of squares about one line
    within_ss: float  # the same with an intercept for each area
    within_rank: int
    rounding_ss: float

    @property
    def total_df(self) -> int:
        return int(self.count.sum()) - len(self.least_squares)

    @property
    def within_df(self) -> int:
        return int(self.count.sum() - np.count_nonzero(self.count)) - self.within_rank

    @property
    def between_df(self) -> int:
        return self.total_df - self.within_df

    @property
    def obstacle(self) -> str | None:
        """Why the two variances cannot be told apart, if they cannot."""
        if self.within_df < 1:
            return "too few areas with more than one unit"
        return "too few sampled areas" if self.between_df < 1 else None


@dataclass(frozen=True)
class Line:
    """Generalised least squares at one ratio of the area variance to the unit variance."""

    coefficients: Floats
    root: Floats  # root @ root.T is the inverse of the weighted cross-products
    ss: float
    weight: Floats  # areas: the unit variance over the variance of the mean residual
    design: Floats  # areas × coefficients: sample means
    residual: Floats  # areas: mean residuals

    @cached_property
    def leverage(self) -> Floats:
        leverage: Floats = self.weight * ((self.design @ self.root) ** 2).sum(axis=1)
        return leverage

    @cached_property
    def loading(self) -> Floats:
        """Areas × coefficients: how each area's mean residual moves the coefficients."""
        return self.weight[:, None] * (self.design @ self.root @ self.root.T)


def reduce_stratum(units: Units, stratum: int) -> Stratum:
    rows, name = units.stratum == stratum, units.describe(stratum)
    value, design, area = units.value[rows], units.design[rows], units.area[rows]
    width = design.shape[1]
    if len(value) <= width:
        raise ModelError(
            f"too few units in {name}: {len(value)}, where {width} coefficient(s) and a variance "
            f"need at least {width + 1}"
        )
    basis, triangle = np.linalg.qr(design)
    adds_nothing = abs(np.diag(triangle)) <= COLLINEARITY_TOLERANCE * np.linalg.norm(design, axis=0)
    if adds_nothing.any():
        position = int(adds_nothing.argmax()) - units.has_intercept
        raise redundant_covariate_error(units.covariate_names, position, f"in {name}")
    least_squares = basis.T @ value
    residual = value - basis @ least_squares
    total_ss, rounding_ss = float(residual @ residual), ROUNDING**2 * float(value @ value)
    if total_ss <= rounding_ss:
        raise ModelError(
            f"value is constant, or an exact function of the covariates, in {name}: "
            "no variance can be estimated"
        )

    columns = np.column_stack([basis, residual])
    count = sum_by(area, np.ones(len(area)), len(units.areas))
    sums = np.column_stack([sum_by(area, column, len(count)) for column in columns.T])
    means = sums / np.maximum(count, 1)[:, None]
    within = _triangle(columns - means[area])
    within_ss, within_rank = residual_ss(within)
    return Stratum(
        name=name,
        count=count,
        means=means,
        within=within,
        least_squares=least_squares,
        to_beta=np.linalg.inv(triangle).astype(float),
        total_ss=total_ss,
        within_ss=within_ss,
        within_rank=within_rank,
        rounding_ss=rounding_ss,
    )


def _triangle(rows: Floats) -> Floats:
    return np.asarray(np.linalg.qr(rows, mode="r"))


def residual_ss(columns: Floats) -> tuple[float, int]:
    """Regress the last column on the others, whose length is at most 1; also give their rank."""
    directions, lengths, _ = np.linalg.svd(columns[:, :-1], full_matrices=False)
    kept = directions[:, lengths > WITHIN_TOLERANCE]
    residual = columns[:, -1] - kept @ (kept.T @ columns[:, -1])
    return float(residual @ residual), kept.shape[1]


def regress(stratum: Stratum, ratio: float) -> Line:
    weight = stratum.count / (1 + ratio * stratum.count)
    rows = np.vstack([stratum.within, np.sqrt(weight)[:, None] * stratum.means])
    triangle = _triangle(rows)
    root = np.linalg.inv(triangle[:-1, :-1])
    shift, design = root @ triangle[:-1, -1], stratum.means[:, :-1]
    return Line(
        coefficients=stratum.least_squares + shift,
        root=root.astype(float),
        ss=float(triangle[-1, -1] ** 2),
        weight=weight,
        design=design,
        residual=stratum.means[:, -1] - design @ shift,
    )
