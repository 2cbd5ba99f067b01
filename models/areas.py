"""The checked input of an area-level model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .covariate_columns import ColumnNames, column_names, redundant_covariate_error, refuse_missing
from .errors import ModelError
from .inputs import Flags, Floats, Indices, as_floats, per_area, refuse

# A column this close to the span of the earlier ones, relative to its length, adds nothing.
COLLINEARITY_TOLERANCE = 1e-9
# A standard error this small beside the estimates is a zero that rounding has blurred.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Areas:
    """One row per area, in the caller's order and unit."""

    estimate: Floats
    variance: Floats
    design: Floats
    group: Indices

    @property
    def is_sampled(self) -> Flags:
        return ~np.isnan(self.estimate)


def check_areas(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None,
    group: ArrayLike | None,
    intercept: bool,
    names: ColumnNames | None = None,
) -> Areas:
    """`names` are those of covariates that have lost their own."""
    estimates, variances = check_indications(estimate, variance)
    count, is_sampled = estimates.size, ~np.isnan(estimates)
    design = design_matrix(covariates, count, intercept)
    check_rank(design[is_sampled], intercept, names or column_names(covariates))
    return Areas(estimates, variances, design, group_index(group, count))


def check_indications(estimate: ArrayLike, variance: ArrayLike) -> tuple[Floats, Floats]:
    estimates = as_floats(estimate, "estimate")
    if estimates.ndim != 1:
        raise ModelError(f"estimate must hold one value per area, not shape {estimates.shape}")
    refuse(np.isinf(estimates), "estimate is infinite")
    is_sampled, variances = ~np.isnan(estimates), per_area(variance, "variance", estimates.size)
    refuse(is_sampled & ~np.isfinite(variances), "variance is missing or infinite")
    refuse(is_sampled & (variances < 0), "variance is negative")
    refuse(is_sampled & (variances == 0), "variance is zero (unknown, not exact: impute it)")
    return estimates, variances


def design_matrix(
    covariates: ArrayLike | None, count: int, intercept: bool, unit: str = "areas"
) -> Floats:
    columns = np.empty((count, 0)) if covariates is None else as_floats(covariates, "covariates")
    if columns.ndim not in (1, 2) or len(columns) != count:
        raise ModelError(f"covariates have shape {columns.shape}, but there are {count} {unit}")
    design = np.column_stack([np.ones((count, int(intercept))), columns])
    if design.shape[1] == 0:
        raise ModelError("the model needs an intercept or a covariate")
    refuse_missing(~np.isfinite(design[:, int(intercept) :]), column_names(covariates), unit=unit)
    return design


def check_rank(design: Floats, intercept: bool, names: ColumnNames) -> None:
    sampled, coefficients = design.shape
    if sampled <= coefficients:
        raise ModelError(
            f"too few sampled areas: {sampled}, where {coefficients} coefficient(s) and a "
            f"variance need at least {coefficients + 1}"
        )
    if (is_redundant := redundant_columns(design)).any():
        position = int(is_redundant.argmax()) - intercept
        raise redundant_covariate_error(names, position, "among the sampled areas")


def redundant_columns(design: Floats) -> Flags:
    """The columns that the earlier ones span."""
    is_redundant = np.ones(design.shape[1], dtype=bool)
    for column in range(design.shape[1]):
        wider = np.column_stack([design[:, ~is_redundant], design[:, column]])
        if wider.shape[1] <= len(wider):
            new_length = abs(np.diag(np.linalg.qr(wider, mode="r"))[-1])
            tolerance = COLLINEARITY_TOLERANCE * np.linalg.norm(wider[:, -1])
            is_redundant[column] = new_length <= tolerance
    return is_redundant


def group_index(group: ArrayLike | None, count: int) -> Indices:
    """Number the groups in order of appearance, so that renaming them changes no draw."""
    if group is None:
        return np.zeros(count, dtype=np.intp)
    labels: Any = group
    if isinstance(labels, str) or not hasattr(labels, "__len__") or len(labels) != count:
        raise ModelError(f"group must hold one label for each of the {count} areas")
    if getattr(labels, "ndim", 1) != 1:
        raise ModelError(f"group must be one column of labels, not shape {labels.shape}")
    labels = list(labels)
    refuse(np.array([_is_missing(label) for label in labels]), "group is missing")
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.intp)


def _is_missing(label: object) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True
