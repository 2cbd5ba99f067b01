"""The labels and figures of the call that gave a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..inputs import Floats, as_floats

AnyResult = TypeVar("AnyResult")

COVARIATE_ARGUMENTS = ("covariates", "group_covariates")


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a result came from. All is empty in a result that was built by hand.

    Attributes:
        function: the library function that was called.
        method: its argument `method`, if it has one.
        index: the pandas index of the first labelled input that has a row for each area.
        covariates: the names of the covariates' columns, where they had names.
        direct: the direct estimates that an area-level model was given.
        direct_variance: their variances.
        design: that model's covariates, after any column of ones.
    """

    function: str = ""
    method: str = ""
    index: Any = None
    covariates: tuple[str, ...] = ()
    direct: Floats | None = None
    direct_variance: Floats | None = None
    design: Floats | None = None


def record_origin(
    result: AnyResult, function: str, arguments: Mapping[str, Any], rows: Sequence[str]
) -> AnyResult:
    """Note a call's `arguments` in its new result. `rows` names those that run over the areas."""
    if not isinstance(getattr(result, "origin", None), Origin):
        return result
    tables = [arguments[name] for name in COVARIATE_ARGUMENTS if arguments.get(name) is not None]
    direct = variance = index = design = None
    if "estimate" in rows:
        direct = as_floats(arguments["estimate"], "estimate").copy()
        variance = np.where(np.isnan(direct), np.nan, as_floats(arguments["variance"], "variance"))
        labelled = (arguments[name] for name in rows if name in arguments)
        index = next((one.index for one in labelled if hasattr(one, "iloc")), None)
        if "covariates" in rows:
            design = _design(arguments["covariates"], len(direct), arguments.get("intercept", True))
    origin = Origin(
        function=function,
        method=str(arguments.get("method", "")),
        index=index,
        covariates=_column_names(tables),
        direct=direct,
        direct_variance=variance,
        design=design,
    )
    # The result is frozen, but no caller has seen it yet.
    object.__setattr__(result, "origin", origin)
    return result


def _design(covariates: Any, count: int, has_intercept: bool) -> Floats:
    columns = [] if covariates is None else [as_floats(covariates, "covariates")]
    return np.column_stack([np.ones((count, int(has_intercept))), *columns])


def _column_names(tables: Sequence[Any]) -> tuple[str, ...]:
    names: list[str] = []
    for table in tables:
        width = np.shape(table)[1] if np.ndim(table) == 2 else 1
        for label in getattr(table, "columns", [getattr(table, "name", None)] * width):
            names.append(f"x{len(names) + 1}" if label is None else str(label))
    return tuple(names)
