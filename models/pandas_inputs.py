"""The library's one way to take pandas inputs: rows pair up by label, and categories expand.

Results are in the order of the first argument that has an index.
"""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .categories import (
    expand_categories,
    holds_category,
    refuse_population_levels,
    refuse_unsampled_levels,
)
from .results import record_origin

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class UnlikeIndexWarning(UserWarning):
    """Two pandas inputs hold other labels, so their rows were paired by position."""


def align(inputs: Mapping[str, Any], axis: int = 0) -> dict[str, Any]:
    """The inputs, with each pandas one that holds the first one's labels in its order.

    `axis` is 0 for the labels of a frame's rows, and -1 for those of its columns.
    """
    labelled = {name: value for name, value in inputs.items() if hasattr(value, "iloc")}
    aligned = dict(inputs)
    if not labelled:
        return aligned
    first, *others = labelled
    index = labelled[first].axes[axis]
    for name in others:
        own = labelled[name].axes[axis]
        # The model refuses an input of another length in its own words.
        if own.equals(index) or len(own) != len(index):
            continue
        if own.is_unique and index.is_unique and (positions := _find(index, own)) is not None:
            aligned[name] = labelled[name].take(positions, axis=axis % labelled[name].ndim)
        else:
            warnings.warn(
                f"{first} and {name} have unlike indexes, so their rows are paired by position. "
                "Give them the same labels, or pass arrays with .to_numpy().",
                UnlikeIndexWarning,
                stacklevel=3,
            )
    return aligned


def _find(labels: Any, among: Any) -> Any:
    """Where each label stands, or None if one is lacking."""
    if labels.nlevels != among.nlevels:
        return None
    positions = among.get_indexer(labels)
    return positions if (positions >= 0).all() else None


def takes_pandas(
    *rows: Sequence[str],
    categories: Sequence[Sequence[str]] = (),
    adds_intercept: bool = True,
    areas_are_columns: bool = False,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Let a public function take pandas inputs.

    Args:
        rows: for each kind of row, such as areas or records, the arguments that run over it.
        categories: the tables of covariates. Those in one entry hold the same columns.
        adds_intercept: whether the model has an intercept, if no argument `intercept` says so.
        areas_are_columns: whether a frame is draws × areas.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)
        if unknown := {n for names in (*rows, *categories) for n in names} - {
            *signature.parameters
        }:
            raise TypeError(f"{function.__name__} has no argument {min(unknown)}")

        @wraps(function)
        def with_plain_inputs(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            call = signature.bind(*args, **kwargs)
            given = call.arguments
            for names in rows:
                inputs = {name: given[name] for name in names if name in given}
                given.update(align(inputs, -1 if areas_are_columns else 0))
            has_intercept = bool(given.get("intercept", adds_intercept))
            for names in categories:
                tables = {name: given[name] for name in names if given.get(name) is not None}
                if any(map(holds_category, tables.values())):
                    if adds_intercept and len(tables) == 1 and "estimate" in given:
                        refuse_unsampled_levels(next(iter(tables.values())), given["estimate"])
                    if len(tables) == 2 and "population_covariates" in tables:
                        refuse_population_levels(*tables.values())
                    expanded = expand_categories(list(tables.values()), has_intercept)
                    given.update(zip(tables, expanded, strict=True))
                    # All the levels of one category do an intercept's work for the next.
                    has_intercept = True
            result = function(*call.args, **call.kwargs)
            call.apply_defaults()
            return record_origin(result, function.__name__, call.arguments, rows[0])

        return with_plain_inputs

    return decorate
