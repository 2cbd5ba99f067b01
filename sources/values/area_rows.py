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
    if not parts or table.file.skip_rows is not None:
        return rows
    others = [name for name in positions if name not in parts]
    totals, doubtful = {}, {}
    for part in parts:
        heading, labels = table.headings[positions[part]], rows[part].combine_chunks()
        sure, doubtful[heading] = _judge(labels, rows.select(others), table.file.decimal)
        totals[heading] = sure + doubtful[heading]
        if sure and len(skipped := rows.filter(is_total := pc.is_in(labels, pa.array(sure)))):
            table.rows_in_file -= len(skipped)
            kind, number = "with the sum of the others", skipped["row_number"][0].as_py()
            table.notes.append(skipped_rows("footnote_rows", kind, len(skipped), number, sure[:1]))
            rows = rows.filter(pc.invert(is_total))
    for part, (heading, texts) in zip(parts, doubtful.items(), strict=False):
        if texts:
            line = option_line("skip_rows", {name: own for name, own in totals.items() if own})
            raise refusal(
                "ambiguous_row",
                f"{join_names(texts)} may be an area, or a total or footnote that is none",
                f"If it is none, write {line}. If it is an area, write skip_rows = [].",
                row=rows["row_number"]
                .filter(pc.is_in(rows[part], pa.array(texts)))[:1]
                .to_pylist()[0],
                column=heading,
            )
    return rows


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
