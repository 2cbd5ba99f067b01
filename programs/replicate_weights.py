"""Find the records' replicate weights, under any name."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..models import ModelError
from ..season.labels import LEVEL_MARK
from ..season.named_columns import column_key
from ..season.schema import RecordSettings

# Columns that start so are replicate weights without being named.
REPLICATE_PREFIX = "replicate"
NUMBERED = re.compile(r"(.*\D)(\d+)")
# Other numbered columns pass for replicates if there are this many, and if for most records their
# mean is within this share of the weight.
FEWEST_REPLICATES = 4
NEAR_WEIGHT = 0.3
KINDS = '"successive_differences" (the ACS and CPS), "jackknife", "brr", "fay" or "bootstrap"'


def named_replicates(cells: pd.DataFrame, settings: RecordSettings) -> list[str] | None:
    """The columns that `records.replicate_weights` names, in their order; None if it is not set."""
    named = settings.replicate_weights
    if isinstance(named, str):
        if columns := _numbered(cells).get(column_key(named)):
            return columns
        raise ModelError(
            f"no columns are headed {named}1, {named}2, …. Correct records.replicate_weights."
        )
    known = {column_key(name): name for name in map(str, cells)}
    if unknown := [name for name in named or () if column_key(name) not in known]:
        raise ModelError(
            f"the records have no column {unknown[0]}. Correct records.replicate_weights."
        )
    return named and [known[column_key(name)] for name in named]


def apparent_replicates(cells: pd.DataFrame, estimated: Collection[str]) -> list[list[str]]:
    """Each set of columns that looks like replicate weights, by its name or by its values."""
    usual = [name for name in map(str, cells) if name.startswith(REPLICATE_PREFIX)]
    weighted, sets = cells[cells["weight"] > 0], _numbered(cells)
    found = [sorted(usual, key=lambda name: (len(name), name))]
    for columns in sets.values():
        if len(columns) >= FEWEST_REPLICATES and not {*columns} & {*usual, *estimated}:
            gap = weighted[columns].mean(axis=1) / weighted["weight"] - 1
            found += [columns] * bool(np.mean(gap.abs() < NEAR_WEIGHT) > 0.5)
    return [columns for columns in found if columns]


def describe(columns: list[str]) -> str:
    return f"{columns[0]} to {columns[-1]}"


def _numbered(cells: pd.DataFrame) -> dict[str, list[str]]:
    """The columns that end in a number, in its order, under what comes before it."""
    sets: dict[str, dict[int, str]] = defaultdict(dict)
    for name in map(str, cells):
        if (found := NUMBERED.fullmatch(name)) and LEVEL_MARK not in name:
            sets[column_key(found[1])][int(found[2])] = name
    # Number 0 is the full sample's weight, where an agency gives it among the replicates.
    return {stem: [names[n] for n in sorted(names) if n] for stem, names in sets.items()}
