"""The checked input: a sample of units, and a census of them in order of area."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..areas import design_matrix, redundant_columns
from ..covariate_columns import ColumnNames, column_names, redundant_covariate_error
from ..design.sample_design import number_labels
from ..errors import ModelError
from ..inputs import Floats, Indices, as_floats, refuse
from ..pandas_inputs import Arguments, Result


@dataclass(frozen=True)
class Census:
    """Every unit of every area. Area i's are `starts[i]:starts[i + 1]`.

    Attributes:
        basis: the covariates, in the basis that is orthonormal over the sample.
        known: the units that are the sample's own, in the sample's order; empty if none is.
    """

    basis: Floats
    area: Indices
    weight: Floats
    starts: Indices
    known: Indices

    @property
    def size(self) -> Floats:
        return np.add.reduceat(self.weight, self.starts[:-1])


@dataclass(frozen=True)
class Records:
    """The sample's `values`, `basis` and `area`, the areas' `labels`, and the census."""

    values: Floats
    basis: Floats
    area: Indices
    labels: Any
    to_beta: Floats
    census: Census


def pairs_columns_by_name(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Put a frame of `population_covariates` in the order of `covariates`, the second argument."""

    @wraps(function)
    def with_paired_columns(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        census: Any = kwargs.get("population_covariates")
        tables = args[1] if len(args) > 1 else kwargs.get("covariates"), census
        names, others = (list(getattr(table, "columns", ())) for table in tables)
        if names != others and set(names) & set(others):
            if sorted(map(str, names)) != sorted(map(str, others)):
                raise ModelError(f"covariates has {names}, but population_covariates has {others}")
            kwargs["population_covariates"] = census[names]
        return function(*args, **kwargs)

    return with_paired_columns


def check_records(
    value: ArrayLike,
    covariates: ArrayLike | None,
    area: ArrayLike,
    population_covariates: ArrayLike | None,
    population_area: ArrayLike,
    population_weight: ArrayLike | None,
    add_sample: bool,
    intercept: bool,
) -> Records:
    values = as_floats(value, "value")
    if values.ndim != 1 or np.ndim(population_area) != 1 or not np.size(population_area):
        raise ModelError("value and population_area must each be one column")
    refuse(~np.isfinite(values), "value is missing or infinite", "records")
    units = int(np.size(population_area))
    design = _design(covariates, "covariates", len(values), intercept)
    census_design = _design(population_covariates, "population_covariates", units, intercept)
    if design.shape[1] != census_design.shape[1]:
        raise ModelError("covariates and population_covariates must have the same columns")
    census_area, labels = number_labels(population_area, "population_area", units)
    sample_area = _find_areas(area, len(values), labels)
    _check_sample(design, sample_area, intercept, column_names(covariates))

    weight = _check_weights(population_weight, units, add_sample)
    if add_sample:
        census_design = np.vstack([census_design, design])
        census_area = np.append(census_area, sample_area)
        weight = np.append(weight, np.ones(len(values)))
    order = census_area.argsort(kind="stable")
    to_beta = np.linalg.inv(np.linalg.qr(design, mode="r")).astype(float)
    census = Census(
        basis=census_design[order] @ to_beta,
        area=census_area[order],
        weight=weight[order],
        starts=np.append(0, np.bincount(census_area).cumsum()),
        known=order.argsort()[units:],
    )
    return Records(values, design @ to_beta, sample_area, labels, to_beta, census)


def _design(table: ArrayLike | None, name: str, count: int, intercept: bool) -> Floats:
    try:
        return design_matrix(table, count, intercept, "records")
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from None


def _find_areas(area: ArrayLike, count: int, labels: Any) -> Indices:
    numbers, sampled = number_labels(area, "area", count)
    positions = {label: position for position, label in enumerate(labels.tolist())}
    if unknown := [label for label in sampled.tolist() if label not in positions]:
        raise ModelError(
            f"the sampled area {unknown[0]!r} is not in population_area, whose labels are like "
            f"{next(iter(positions))!r}: spell them alike, or add its units"
        )
    return np.array([positions[label] for label in sampled.tolist()], dtype=np.intp)[numbers]


def _check_sample(design: Floats, area: Indices, intercept: bool, names: ColumnNames) -> None:
    areas = len(np.unique(area))
    if areas < 3 or len(area) <= areas + design.shape[1]:
        raise ModelError(
            f"too few records: {len(area)} in {areas} areas. The two variances need three areas, "
            f"and more records than areas and coefficients together"
        )
    if (is_redundant := redundant_columns(design)).any():
        position = int(is_redundant.argmax()) - intercept
        raise redundant_covariate_error(names, position, "in the sample")


def _check_weights(weight: ArrayLike | None, units: int, add_sample: bool) -> Floats:
    if weight is None:
        return np.ones(units)
    if add_sample:
        raise ModelError("population_weight gives the sample no weights: leave out add_sample")
    weights = as_floats(weight, "population_weight")
    if weights.shape != (units,):
        raise ModelError(f"population_weight has shape {weights.shape}, for {units} records")
    is_usable = np.isfinite(weights) & (weights > 0)
    refuse(~is_usable, "population_weight is missing, or not above zero,", "records")
    return weights
