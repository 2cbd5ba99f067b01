"""Tell the records' replicate weights from their other numbered columns."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....season.errors import Problem
from ....season.named_columns import ColumnUses, column_key
from ....season.schema import RecordSettings
from ....season.vocabulary import REPLICATE_PREFIX
from ...files.refusals import refusal, shorten
from ...values.cells import Cells
from ...values.numbers import to_numbers

NUMBERED = re.compile(r"(.*\D)(\d+)")
# Numbered columns pass for replicates if there are this many in a row, and if for most records
# their mean is within this share of the weight.
FEWEST_REPLICATES = 4
NEAR_WEIGHT = 0.3
# Each of them must then add up to within this factor of the weights.
NEAR_TOTAL = 4
RECORDS_COMPARED = 2000
KINDS = '"successive_differences" (the ACS and CPS), "jackknife", "brr", "fay" or "bootstrap"'
NAME_THEM = 'Name them, as in records.replicate_weights = "PWGTP" for PWGTP1, PWGTP2, ….'


class Replicates(NamedTuple):
    """Columns by their keys: those that the variances use, in order, and every replicate."""

    used: list[str]
    every: set[str]


def numbered_sets(
    headings: Mapping[str, str], settings: RecordSettings, uses: ColumnUses
) -> list[list[str]]:
    """From the headings alone, the sets of columns that may be replicates; any named one first."""
    if settings.replicate_weights == []:
        return []
    named = _named(headings, settings.replicate_weights)
    free = {
        key: column_key(heading)
        for key, heading in headings.items()
        if column_key(heading) not in uses.named and key not in named
    }
    usual = [key for key, name in free.items() if name.startswith(REPLICATE_PREFIX)]
    by_stem: dict[str, dict[int, str]] = defaultdict(dict)
    for key, name in free.items():
        if key not in usual and (found := NUMBERED.fullmatch(name)):
            by_stem[found[1]][int(found[2])] = key
    runs = [run for numbered in by_stem.values() for run in _runs(numbered)]
    sets = [named, sorted(usual, key=lambda key: (len(key), key))]
    return [*filter(None, sets), *(run for run in runs if len(run) >= FEWEST_REPLICATES)]


def _runs(numbered: Mapping[int, str]) -> list[list[str]]:
    """The columns whose numbers follow one another. Number 0 is the full sample's weight."""
    runs: dict[int, list[str]] = defaultdict(list)
    for place, number in enumerate(sorted(filter(None, numbered))):
        runs[number - place].append(numbered[number])
    return list(runs.values())


def _named(headings: Mapping[str, str], named: str | list[str] | None) -> list[str]:
    keys = {column_key(heading): key for key, heading in headings.items()}
    cure = "Correct records.replicate_weights, or list each heading in it."
    if not isinstance(named, str):
        if unknown := [name for name in named or () if column_key(name) not in keys]:
            raise refusal("missing_column", f"no column is headed {shorten(unknown[0])}", cure)
        return [keys[column_key(name)] for name in named or ()]
    pattern = re.compile(rf"{re.escape(column_key(named))}(\d+)")
    runs = _runs({int(at[1]): key for name, key in keys.items() if (at := pattern.fullmatch(name))})
    if len(runs) != 1:
        stem = shorten(named)
        message = f"no columns are headed {stem}1, {stem}2, … without a gap in their numbers"
        raise refusal("missing_column", message, cure)
    return runs[0]


def find_replicates(
    wide: Cells, sets: list[list[str]], settings: RecordSettings, has_design: bool
) -> Replicates:
    """Choose among the `numbered_sets`, and stop unless the season says what kind they are."""
    named, others = (sets[0], sets[1:]) if settings.replicate_weights else ([], sets)
    apparent = look_like_replicates(wide, others)
    every = {key for columns in (named, *apparent) for key in columns}
    if settings.variance != "replicates":
        if apparent:
            wide.notes.append(_unused(_describe(wide, apparent[0]), settings, has_design))
        return Replicates([], every)
    used = named or _the_only_set(wide, apparent)
    if not (settings.replicate_kind or settings.replicate_scale):
        message = (
            f"the kind of the replicates {_describe(wide, used)} is not given, and the standard "
            "errors of one kind are several times those of another"
        )
        raise refusal("unknown_replicate_kind", message, f"Set records.replicate_kind to {KINDS}.")
    return Replicates(used, every)


def look_like_replicates(wide: Cells, sets: list[list[str]]) -> list[list[str]]:
    """The sets that do, by their name or by their values."""
    return [
        columns
        for columns in sets
        if column_key(wide.heading(columns[0])).startswith(REPLICATE_PREFIX)
        or _is_near_weight(_sample(wide, columns))
    ]


def _sample(wide: Cells, columns: list[str]) -> np.ndarray:
    """Some records of positive weight, from all over the file: the weight, then these columns."""
    rows = np.arange(0, wide.size, 1 + wide.size // RECORDS_COMPARED)
    texts = [wide[key].take(rows) for key in ("weight", *columns)]
    by_mark = [
        np.column_stack([to_numbers(text, mark).to_numpy(zero_copy_only=False) for text in texts])
        for mark in (wide.file and wide.file.decimal) or ".,"
    ]
    table: np.ndarray = np.nan_to_num(min(by_mark, key=lambda one: np.isnan(one).sum()))
    return table[table[:, 0] > 0]


def _is_near_weight(table: np.ndarray) -> bool:
    gap = table[:, 1:].mean(axis=1) / table[:, 0] - 1
    return bool(2 * (np.abs(gap) < NEAR_WEIGHT).sum() > len(gap))


def _the_only_set(wide: Cells, apparent: list[list[str]]) -> list[str]:
    if not apparent:
        raise refusal("missing_column", "no columns look like replicate weights", NAME_THEM)
    if len(apparent) > 1:
        sets = " and ".join(_describe(wide, columns) for columns in apparent)
        raise refusal("ambiguous_replicates", f"both {sets} look like replicate weights", NAME_THEM)
    (columns,), totals = apparent, _sample(wide, apparent[0]).sum(axis=0)
    if (is_far := (totals > NEAR_TOTAL * totals[0]) | (totals < totals[0] / NEAR_TOTAL)).any():
        message = f"it is numbered among {_describe(wide, columns)}, but unlike a replicate weight"
        cure = "List the headings of the replicates in records.replicate_weights."
        heading = shorten(wide.heading(columns[is_far.argmax() - 1]))
        raise refusal("ambiguous_replicates", message, cure, column=heading)
    return columns


def _unused(described: str, settings: RecordSettings, has_design: bool) -> Problem:
    """A season may prefer its strata and PSUs to them, but must not overlook them."""
    if not has_design or settings.variance == RecordSettings().variance:
        raise refusal(
            "unknown_replicate_kind",
            f"{described} look like replicate weights",
            f"Set records.replicate_kind to {KINDS}. If they are none, set "
            "records.replicate_weights = [].",
        )
    return Problem(
        check="unused_replicates",
        severity="warning",
        message=f"the replicate weights {described} are not used",
        cure="To use them, set records.replicate_kind in place of records.variance.",
    )


def _describe(wide: Cells, columns: list[str]) -> str:
    return f"{shorten(wide.heading(columns[0]))} to {shorten(wide.heading(columns[-1]))}"
