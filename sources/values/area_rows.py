"""Among areas that may have any name, the rows that may be a total or a footnote instead."""

from functools import reduce
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ..files.column_types import TEXT
from ..files.refusals import join_names, option_line, refusal
from ..files.remarks import TOTAL, is_like_a_sentence, skipped_rows
from ..files.table import Positions, Table
from .numbers import to_numbers

WHOLE = f"^(?:{TOTAL}|(?i:all|all areas|overall))$"
# A total may differ by this share from the sum of its rounded parts.
ROUNDING = 1e-3


class Sums(NamedTuple):
    """Whether some rows hold the sum of the others: in any of their columns, and in all."""

    in_any: bool
    in_all: bool


def without_totals(rows: pa.Table, table: Table, positions: Positions) -> pa.Table:
    """Skip the totals that add up, and ask about any other row that may be no area."""
    if "area" not in positions or table.file.skip_rows is not None:
        return rows
    others, labels = [name for name in positions if name != "area"], rows["area"].unique()
    doubtful, is_skipped = [], pa.repeat(False, rows.num_rows)
    if len(totals := labels.filter(pc.match_substring_regex(labels, WHOLE))):
        is_total = pc.is_in(rows["area"].combine_chunks(), totals)
        sums = _sums(rows.select(others), is_total, table.file.decimal)
        # Sum is also the name of places.
        may_be_place = {label.lower() for label in totals.to_pylist()} == {"sum"}
        if sums.in_all or (sums.in_any and not may_be_place):
            is_skipped = is_total
        elif sums.in_any or not may_be_place:
            doubtful += totals.to_pylist()
    is_bare = reduce(pc.and_, (pc.equal(rows[name], "") for name in others), pc.invert(is_skipped))
    doubtful += filter(is_like_a_sentence, rows["area"].filter(is_bare).unique().to_pylist())
    numbers = rows["row_number"]
    if doubtful:
        line = option_line(
            "skip_rows", rows["area"].filter(is_skipped).unique().to_pylist() + doubtful
        )
        raise refusal(
            "ambiguous_row",
            f"{join_names(doubtful)} may be an area, or a total or footnote that is none",
            f"If it is none, write {line}. If it is an area, write skip_rows = [].",
            row=numbers.filter(pc.is_in(rows["area"], pa.array(doubtful, TEXT)))[0].as_py(),
            column=table.headings[positions["area"]],
        )
    if not len(skipped := numbers.filter(is_skipped)):
        return rows
    table.rows_in_file -= len(skipped)
    kind, first = "with the sum of the others", totals[:1].to_pylist()
    table.notes.append(skipped_rows("footnote_rows", kind, len(skipped), skipped[0].as_py(), first))
    return rows.filter(pc.invert(is_skipped))


def _sums(columns: pa.Table, is_total: pa.Array, decimal: str | None) -> Sums:
    matches = []
    for column in columns.columns:
        found = []
        for mark in decimal or ".,":
            numbers = to_numbers(column.combine_chunks(), mark)
            own, parts = numbers.filter(is_total), numbers.filter(pc.invert(is_total)).drop_null()
            if (total := pc.sum(own).as_py()) and len(parts) > 1:
                found.append(abs(pc.sum(parts).as_py() - total) <= ROUNDING * abs(total))
        matches += [any(found)] * bool(found)
    return Sums(any(matches), bool(matches) and all(matches))
