"""Name a covariate in a message: as the caller did, or else by its position."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .errors import ModelError
from .inputs import Flags, refuse

# None stands for a column that has no name.
ColumnNames: TypeAlias = Sequence[str | None]


def column_names(table: Any) -> list[str | None]:
    """One for each column of a table of covariates. pandas' own numbering is no name."""
    if table is None:
        return []
    width = np.shape(table)[1] if np.ndim(table) == 2 else 1
    labels = getattr(table, "columns", [getattr(table, "name", None)] * width)
    return [None if label is None or label == at else str(label) for at, label in enumerate(labels)]


def describe_covariate(names: ColumnNames, position: int) -> str:
    name = names[position] if position < len(names) else None
    return f"the covariate at position {position}" if name is None else f"the covariate {name}"


def redundant_covariate_error(names: ColumnNames, position: int, where: str) -> ModelError:
    return ModelError(
        f"{describe_covariate(names, position)} is constant, or collinear with earlier ones, "
        f"{where}"
    )


def refuse_missing(
    is_missing: Flags, names: ColumnNames, what: str = "a covariate", unit: str = "areas"
) -> None:
    """`is_missing` is rows × covariates. The first column at fault is named, if it has a name."""
    for name, column in zip(names, is_missing.T, strict=True):
        if name is not None:
            refuse(column, f"{what} ({name}) is missing or infinite", unit)
    refuse(is_missing.any(axis=1), f"{what} is missing or infinite", unit)
