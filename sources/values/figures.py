"""Columns of figures without an agency's codes. A value that may be a code is asked about."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import InputError, Problem
from ...season.vocabulary import counted
from ..files.column_types import NUMBER, TEXT
from ..files.refusals import join_names, shorten
from .cells import Cells
from .missing_codes import CENSUS_CODES, MISSING_MARKS, is_settled
from .suspected_codes import Doubt, suspected_codes


def blank_missing_marks(cells: Cells, *columns: str) -> None:
    """Empty the cells that hold a mark such as "." in place of a number."""
    for column in filter(cells.__contains__, columns):
        is_mark = pc.is_in(cells[column], pa.array(MISSING_MARKS, TEXT))
        if is_mark.true_count:
            cells[column] = pc.if_else(is_mark, "", cells[column])


def without_census_codes(cells: Cells, column: str, values: pa.Array) -> pa.Array:
    """The Census Bureau's codes as blanks, with a warning for each heading that has any."""
    is_code = pc.is_in(values, pa.array(CENSUS_CODES, NUMBER))
    if not is_code.true_count:
        return values
    found = {
        "heading": cells.headings_of(column),
        "text": cells[column],
        "row": cells["row_number"],
    }
    for heading, own in pa.table(found).filter(is_code).to_pandas().groupby("heading"):
        cells.notes.append(
            Problem(
                check="missing_value_code",
                severity="warning",
                row=int(own["row"].min()),
                column=shorten(str(heading)),
                message=f"the Census Bureau's code {', '.join(own['text'].unique())} is read as "
                f"missing in {counted(len(own))}",
            )
        )
    return pc.if_else(is_code, pa.scalar(None, NUMBER), values)


def refuse_suspected_codes(
    cells: Cells,
    column: str,
    values: pa.Array,
    series: pa.Array,
    doubt: Doubt,
    places: Sequence[str] = (),
    labelled: Mapping[str, list[float]] | None = None,
) -> None:
    """Stop if a value stands apart from its series. A cell of no series holds no code.

    A value does not recur by being repeated for one place, which the columns `places` tell.
    `labelled` has, by heading, the values whose own label puts them in doubt.
    """
    if column not in cells:
        return
    is_judged = (
        np.asarray(pc.and_(values.is_valid(), series.is_valid())) & cells.problems.is_sound()
    )
    numbers = values.to_numpy(zero_copy_only=False)
    group = series.dictionary_encode().indices.fill_null(-1).to_numpy()
    headings, labelled = cells.headings_of(column), labelled or {}
    found: dict[str, list[int]] = {}
    for rows in _rows_by_group(group, np.flatnonzero(is_judged)):
        heading = headings[rows[0]].as_py()
        if cells.file and is_settled(cells.file.missing, heading):
            continue
        if (codes := suspected_codes(numbers[rows], doubt)) and places:
            own = {name: cells[name].take(rows) for name in (column, *places)}
            once = pa.table(own | {"at": rows}).group_by(list(own)).aggregate([("at", "min")])
            codes = suspected_codes(numbers[once["at_min"].to_numpy()], doubt)
        codes += labelled.get(heading, [])
        if codes and (chosen := rows[np.isin(numbers[rows], codes)]).size:
            found.setdefault(heading, []).extend(chosen.tolist())
    problems = []
    for heading, own_rows in found.items():
        row = cells["row_number"][min(own_rows)].as_py()
        is_labelled = bool(np.isin(numbers[own_rows], labelled.get(heading, [])).all())
        problems.append(_question(cells, heading, numbers[own_rows], row, is_labelled))
    if problems:
        raise InputError(*problems)


def _rows_by_group(group: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    rows = rows[np.argsort(group[rows], kind="stable")]
    return filter(len, np.split(rows, np.flatnonzero(np.diff(group[rows])) + 1))


def _question(
    cells: Cells, heading: str, numbers: np.ndarray, row: int, is_labelled: bool
) -> Problem:
    codes = np.unique(numbers).tolist()
    sign = "has a label of its own" if is_labelled else "stands apart from the other values"
    shown = join_names(f"{code:.15g}" for code in codes)
    cure = (
        f"If it is a code, write {cells.missing_line(heading, codes)}. "
        f"If it is true, write {cells.missing_line(heading, [])}."
    )
    return Problem(
        check="suspected_code",
        row=row,
        column=shorten(heading),
        message=f"{shown} {sign}, in {counted(len(numbers))}: "
        "it may be a code for a missing value, or a true figure",
        cure=cure + " If the column is a category, name it in model.categories." * is_labelled,
    )
