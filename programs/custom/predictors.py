"""Choose a regression's columns among a custom season's covariates, some of them categories."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models import ModelError
from ...models.areas import redundant_columns
from ...models.inputs import Flags, Floats
from ...season.errors import suggest
from ...season.labels import column_name, level_name
from ..levels import levels_of

# Unasked, a category may spend no more than this share of the sampled areas on coefficients.
MOST_COEFFICIENTS_PER_AREA = 0.5


class Predictors(NamedTuple):
    columns: dict[str, Floats]
    is_imputed: Flags
    notes: list[str]


def require(names: Sequence[str], available: Iterable[Any], kind: str) -> list[str]:
    known = [str(name) for name in available]
    for name in names:
        if name not in known:
            cure = suggest(name, known) if known else "No file gives one."
            raise ModelError(f"there is no {kind} called {name}. {cure}")
    return list(names)


def names_of(cells: pd.DataFrame) -> list[str]:
    """The names of the numbers and of the categories."""
    return sorted({column_name(str(name)) for name in cells})


def as_categories(cells: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """With each of these columns of numeric codes replaced by its levels."""
    for name in filter(cells.__contains__, names):
        codes = cells[name].dropna().map(lambda code, name=name: level_name(name, f"{code:.15g}"))
        levels = pd.get_dummies(codes, dtype=float).replace(0.0, np.nan)
        cells = cells.drop(columns=name).join(levels)
    return cells


def choose_predictors(
    cells: pd.DataFrame, names: Sequence[str], is_sampled: Flags, is_asked_for: bool
) -> Predictors:
    """The columns of these covariates. A missing value becomes the mean, or the levels' shares.

    A category that the sample cannot serve is refused if it was asked for, and else left out.
    """
    require(names, names_of(cells), "covariate")
    columns = {name: cells[name].to_numpy(float) for name in names if name in cells}
    notes = []
    categories: dict[str, dict[str, Floats]] = {}
    for name in (name for name in names if name not in cells):
        levels = levels_of(cells, name)
        count = 1 + len(columns) + sum(len(one) for one in categories.values())
        if fault := _fault(levels[is_sampled], count, is_asked_for):
            if is_asked_for:
                raise ModelError(f"{fault}. Merge some levels, or leave {name} out.")
            notes.append(f"{name} is left out, since {fault}")
        else:
            categories[name] = {str(one): levels[one].to_numpy() for one in levels.columns[1:]}
    spare = [name for name, x in columns.items() if _is_yes_or_no(x)]
    for indicators in categories.values():
        columns, spare = columns | indicators, [*spare, *indicators]

    is_imputed = pd.DataFrame(columns, cells.index).isna().any(axis=1).to_numpy()
    columns = {name: np.nan_to_num(x, nan=float(np.nanmean(x))) for name, x in columns.items()}
    for name in _implied(columns, spare):
        notes.append(f"{name} is left out, since the other covariates imply it")
        del columns[name]
    return Predictors(columns, is_imputed, notes)


def _fault(sampled: pd.DataFrame, coefficients: int, is_asked_for: bool) -> str | None:
    if unseen := list(sampled.columns[sampled.sum() == 0]):
        return f"no sampled area has {unseen[0]}"
    most = len(sampled) - 1 if is_asked_for else MOST_COEFFICIENTS_PER_AREA * len(sampled)
    if coefficients + sampled.shape[1] - 1 > most:
        return f"{sampled.shape[1]} levels are too many for {len(sampled)} sampled areas"
    return None


def _is_yes_or_no(values: Floats) -> bool:
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def _implied(columns: dict[str, Floats], spare: list[str]) -> list[str]:
    """The indicators that the other columns determine in every area, and so change nothing."""
    if not spare:
        return []
    names = [*(name for name in columns if name not in spare), *spare]
    design = np.column_stack([np.ones(len(columns[names[0]])), *(columns[name] for name in names)])
    is_redundant = redundant_columns(design)[1:]
    return [
        name for name, drops in zip(names, is_redundant, strict=True) if drops and name in spare
    ]
