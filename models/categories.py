"""Covariates that are categories become columns of zeros and ones, named `column=level`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import ModelError

if TYPE_CHECKING:
    import pandas as pd


def holds_category(table: Any) -> bool:
    """Whether any column is a category. An array of numbers is judged without pandas."""
    if not (hasattr(table, "iloc") or hasattr(table, "categories")):
        try:
            array = np.asarray(table)
        except ValueError:  # Ragged rows, which the model refuses in its own words.
            return False
        if array.dtype.kind not in "OU" or array.ndim not in (1, 2):
            return False
    return any(is_category(column) for _, column in as_frame(table).items())


def as_frame(table: Any) -> "pd.DataFrame":
    """One column or several, each keeping its own type."""
    import pandas as pd

    if isinstance(table, list | tuple):
        table = np.array(table, dtype=object)
    return pd.DataFrame(table).infer_objects()


def is_category(column: "pd.Series") -> bool:
    """A `Categorical`, or text such as "urban" or "2". Other text, half numbers, is mistyped."""
    import pandas as pd

    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if not (column.dtype == object or isinstance(column.dtype, pd.StringDtype)):
        return False
    filled = column.dropna()
    if len(filled) and all(isinstance(one, str) and one.isdecimal() for one in filled.unique()):
        return True
    return bool(2 * pd.to_numeric(filled, errors="coerce").notna().sum() < len(filled))


def levels_of(columns: Sequence["pd.Series"]) -> list[Any]:
    """The levels that occur: in a `Categorical`'s own order, and otherwise sorted."""
    levels: list[Any] = []
    for column in columns:
        if hasattr(column, "cat"):
            levels += list(column.cat.remove_unused_categories().cat.categories)
        else:
            levels += sorted(column.dropna().unique(), key=str)
    return list(dict.fromkeys(levels))


def indicator_name(column: object, level: object) -> str:
    return f"{column}={level}"


def indicators(column: "pd.Series", levels: Sequence[Any]) -> dict[str, "pd.Series"]:
    """A column for each of these levels; NaN where the category is missing."""
    values = column.astype(object)
    return {
        indicator_name(column.name, level): values.isin([level]).astype(float).mask(column.isna())
        for level in levels
    }


def expand_categories(tables: Sequence[Any], has_intercept: bool) -> list["pd.DataFrame"]:
    """Tables of the same columns, with indicators in place of each category.

    The first level is the baseline and gets none, unless there is no intercept to stand for it.
    """
    import pandas as pd

    frames = [as_frame(table) for table in tables]
    if len({frame.shape[1] for frame in frames}) > 1:
        raise ModelError("the tables of covariates must have the same columns")
    parts: list[list[pd.Series]] = [[] for _ in frames]
    for position in range(frames[0].shape[1]):
        columns = [frame.iloc[:, position] for frame in frames]
        levels = levels_of(columns) if any(map(is_category, columns)) else None
        if levels is not None and len(levels) < 1 + has_intercept:
            raise ModelError(f"the category {columns[0].name} is constant: leave it out")
        for own, column in zip(parts, columns, strict=True):
            if levels is None:
                own.append(column)
            else:
                made = indicators(column, levels[has_intercept:])
                own += [values.rename(name) for name, values in made.items()]
        has_intercept |= levels is not None
    return [
        pd.concat(own, axis=1) if own else frame for own, frame in zip(parts, frames, strict=True)
    ]


def covariate_names(covariates: Any, intercept: bool = True) -> list[str]:
    """The names of the covariates' coefficients, which follow the intercept in `beta`."""
    if covariates is None:
        return []
    return [str(name) for name in expand_categories([covariates], intercept)[0].columns]


def refuse_population_levels(sample: Any, population: Any) -> None:
    """Nothing can be learnt about a level that the population has and the sample lacks."""
    # Tables of unlike widths are refused when they are expanded.
    for (_, own), (_, other) in zip(
        as_frame(sample).items(), as_frame(population).items(), strict=False
    ):
        if (is_category(own) or is_category(other)) and (unseen := _unsampled_level(own, other)):
            raise ModelError(
                f"no sampled unit has {unseen}, as the population does: spell the levels alike, "
                "merge some, or leave the category out"
            )


def refuse_unsampled_levels(table: Any, estimate: Any) -> None:
    """Nothing can be learnt about a level that only unsampled areas have."""
    import pandas as pd

    frame, is_sampled = as_frame(table), np.asarray(pd.notna(estimate))
    if is_sampled.shape != (len(frame),):
        return
    for _, column in frame.items():
        if is_category(column) and (unseen := _unsampled_level(column[is_sampled], column)):
            raise ModelError(
                f"no sampled area has {unseen}: merge it with another level, or leave the "
                "category out"
            )


def _unsampled_level(sample: "pd.Series", population: "pd.Series") -> str | None:
    """The first level, as `column=level`, that the sample lacks."""
    sampled = set(levels_of([sample]))
    unseen = [level for level in levels_of([population]) if level not in sampled]
    return indicator_name(sample.name, unseen[0]) if unseen else None
