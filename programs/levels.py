"""A category in a table of cells: a column for each level, named `name=level`, that holds 1."""

import pandas as pd

from ..season.labels import level_name


def levels_of(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """The category's columns, in order: 0 in another level's rows, and NaN where it is missing."""
    levels = cells[sorted(one for one in map(str, cells) if one.startswith(level_name(name, "")))]
    return levels.astype(float).fillna(0.0).mask(levels.isna().all(axis=1), axis=0)


def labels_of(cells: pd.DataFrame, name: str) -> pd.Series:
    """Each row's level; NaN where it has none."""
    levels = levels_of(cells, name).fillna(0.0)
    labels = levels.idxmax(axis=1).astype(str).str.removeprefix(level_name(name, ""))
    return labels.mask(~levels.any(axis=1))
