"""Among areas that may have any name, the rows that may be a total or a footnote instead."""

from functools import reduce
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ..files.data_rows import FREE_LABEL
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
    parts = [name for name in positions if name.partition(" ")[0] == FREE_LABEL]
    if table.file.skip_rows is not None:
        return rows
    others = [name for name in positions if name not in parts]
    # Once `skip_rows` is given it alone decides, so the cure lists the sure totals too.
    to_skip, questions = {}, []
    for part in parts:
        heading, labels = table.headings[positions[part]], rows[part].combine_chunks()
        sure, doubtful = _judge(labels, rows.select(others), table.file.decimal)
        if sure or doubtful:
            to_skip[heading] = sure + doubtful
        if doubtful:
            questions.append((heading, doubtful, _row_numbers(rows, part, doubtful)[0]))
        if sure:
            rows = _skip_totals(rows, table, part, sure)
    if questions:
        heading, texts, row = questions[0]
        raise refusal(
            "ambiguous_row",
            f"{join_names(texts)} may be an area, or a total or footnote that is none",
            f"If it is none, write {option_line('skip_rows', to_skip)}. "
            "If it is an area, write skip_rows = [].",
            row=row,
            column=heading,
        )
    return rows


def _row_numbers(rows: pa.Table, part: str, labels: list[str]) -> list[int]:
    return list(rows["row_number"].filter(pc.is_in(rows[part], pa.array(labels))).to_pylist())


def _skip_totals(rows: pa.Table, table: Table, part: str, totals: list[str]) -> pa.Table:
    numbers, kind = _row_numbers(rows, part, totals), "with the sum of the others"
    table.rows_in_file -= len(numbers)
    table.notes.append(skipped_rows("footnote_rows", kind, len(numbers), numbers[0], totals[:1]))
    return rows.filter(pc.invert(pc.is_in(rows[part], pa.array(totals))))


def _judge(labels: pa.Array, others: pa.Table, decimal: str | None) -> tuple[list[str], list[str]]:
    """The labels that are surely totals, and those that may be totals or footnotes."""
    is_bare = reduce(pc.and_, (pc.equal(one, "") for one in others.columns), labels.is_valid())
    sentences = list(filter(is_like_a_sentence, labels.filter(is_bare).unique().to_pylist()))
    distinct = labels.unique()
    if not (totals := distinct.filter(pc.match_substring_regex(distinct, WHOLE)).to_pylist()):
        return [], sentences
    sums = _sums(others, pc.is_in(labels, pa.array(totals)), decimal)
    # One column may add up by chance, and All and Sum are also the names of places.
    says_total = all("total" in label.lower() for label in totals)
    if sums.in_all or (sums.in_any and says_total):
        return totals, sentences
    is_place = not sums.in_any and all(label.lower() == "sum" for label in totals)
    return [], sentences + totals * (not is_place)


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
