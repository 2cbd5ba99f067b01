"""Turn a caller's arrays or pandas columns into checked NumPy arrays."""

from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import ModelError

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator

POSITIONS_SHOWN = 5


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Convert to floats, with NaN for a missing value of any kind."""
    source: Any = values
    try:
        if hasattr(source, "iloc"):
            source = source.astype("Float64").to_numpy(dtype=float, na_value=np.nan)
        elif np.ma.isMaskedArray(source):
            source = np.ma.filled(source.astype(float), np.nan)
        return np.asarray(source, dtype=np.float64)
    except (TypeError, ValueError) as error:
        # Only a frame's own column can say which is at fault.
        for label, column in source.items() if hasattr(source, "columns") else ():
            as_floats(column, f"the column {label} of {name}")
        raise ModelError(f"{name} must be numeric: {error}") from error


def per_area(values: ArrayLike, name: str, count: int) -> Floats:
    """One float for each area; a single number stands for all."""
    column = as_floats(values, name)
    if column.shape not in ((), (count,)):
        raise ModelError(f"{name} has shape {column.shape}, but there are {count} areas")
    return np.broadcast_to(column, count).copy()


def refuse(is_bad: Flags | np.bool_, problem: str, unit: str = "areas") -> None:
    """Raise if any flag is set, saying how many are and where."""
    positions = np.flatnonzero(is_bad)
    if positions.size:
        shown = ", ".join(map(str, positions[:POSITIONS_SHOWN]))
        more = ", ..." if positions.size > POSITIONS_SHOWN else ""
        raise ModelError(
            f"{problem} in {positions.size} of {is_bad.size} {unit} (position {shown}{more})"
        )


def check_choice(value: str, name: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ModelError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


def generator(seed: Seed) -> np.random.Generator:
    """A generator of the caller's seed. None, which would not be reproducible, is refused."""
    is_count = isinstance(seed, int | np.integer) and seed >= 0
    if not (is_count or isinstance(seed, np.random.SeedSequence | np.random.Generator)):
        raise ModelError(f"seed must be an integer from 0, a SeedSequence or a Generator: {seed!r}")
    return np.random.default_rng(seed)
