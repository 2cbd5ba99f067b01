"""Narrow the figures to export, which are the temporary table `selected`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import duckdb

from ...season.errors import SmallacreError, suggest
from ...season.geography import find_state, state_names, states

# Each filter's column, by the name of its option.
COLUMNS = {"program": "program", "year": "year", "commodity": "commodity", "state": "state_fips"}


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The values to keep; an empty filter keeps all. A state is a code or a name."""

    program: Sequence[str] = ()
    year: Sequence[int] = ()
    commodity: Sequence[str] = ()
    state: Sequence[str] = ()


def narrow_figures(db: duckdb.DuckDBPyConnection, selection: Selection) -> dict[str, list[Any]]:
    """Return the values kept of each filtered column. Every value given must match a figure."""
    if not _distinct(db, "program"):
        raise SmallacreError("The warehouse has no estimates yet. `smallacre status` says why.")
    chosen: dict[str, list[Any]] = {}
    applied: list[str] = []
    for option in (field.name for field in fields(selection)):
        if given := getattr(selection, option):
            column = COLUMNS[option]
            present = _distinct(db, column)
            chosen[column] = [_resolve(option, value, present, applied) for value in given]
            keep_figures(db, {column: chosen[column]})
            applied += [f"--{option} {value}" for value in given]
    return chosen


def keep_figures(db: duckdb.DuckDBPyConnection, chosen: Mapping[str, list[Any]]) -> None:
    for column, values in chosen.items():
        db.execute(f"delete from selected where list_contains(?, {column}) is not true", [values])


def _distinct(db: duckdb.DuckDBPyConnection, column: str) -> list[Any]:
    rows = db.sql(f"select distinct {column} from selected where {column} is not null order by 1")
    return [value for (value,) in rows.fetchall()]


def _resolve(option: str, given: Any, present: list[Any], applied: list[str]) -> Any:
    wanted = _state_code(given) if option == "state" else given
    if wanted in present:
        return wanted
    if alike := [value for value in present if _plain(value) == _plain(wanted)]:
        return alike[0]
    if option == "state":
        present = [states()[code].postal_code if code in states() else code for code in present]
    among = f" with {' '.join(applied)}" if applied else ""
    listed = ", ".join(map(str, present))
    cure = f"Use one of: {listed}." if present else f"None has a {option}: remove --{option}."
    raise SmallacreError(f"No estimate matches --{option} {given}{among}. {cure}")


def _state_code(given: str) -> str:
    if code := find_state(given):
        return code
    raise SmallacreError(f"No state is called {given}. {suggest(given, state_names())}")


def _plain(value: Any) -> str:
    return " ".join(str(value).lower().replace("_", " ").replace("-", " ").split())
