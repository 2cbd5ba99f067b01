"""Find a table's header among titles and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...season.errors import Problem
from ...season.files import SourceFile
from . import limits
from .refusals import refusal
from .remarks import (
    CREDIT,
    Row,
    count_numeric,
    filled_cells,
    skip_line,
    skipped_rows,
    texts_to_skip,
)
from .spelling import name_key

# The squashed headings that a reader looks for; None for a format that has no header.
KnownHeadings = frozenset[str] | None

# The rows searched for the header: the longest title, and enough data to show the table's width.
HEAD_ROWS = limits.MAX_TITLE_ROWS + 20
# A longer cell is no heading, and the cut keeps the pattern quick on it.
MAX_HEADING_CHARACTERS = 200
# A title may hold a year or a date. So many numbers mark a row as data, in a file without a header
# and above a header.
MIN_NUMBERS_IN_FIRST_ROW = 3
MIN_NUMBERS_ABOVE_HEADER = 2


@dataclass(frozen=True)
class Header:
    # One per cell of a data row; empty where the column has no name.
    headings: list[str]
    title: list[Row]
    first_rows: Sequence[Row]
    # How many rows come before the data.
    rows_above: int
    # How many of the headings the reader knows.
    matches: int


def find_header(head: Sequence[Row], known: KnownHeadings) -> Header:
    """Find the row with the most known headings among a file's first rows."""
    if known is None:
        return _without_header(head)
    candidates = head[: limits.MAX_TITLE_ROWS + 1] or [[]]
    matches = [
        len(known & {name_key(cell[:MAX_HEADING_CHARACTERS]) for cell in row[: limits.MAX_COLUMNS]})
        for row in candidates
    ]
    best = max(matches)
    tied = [index for index, count in enumerate(matches) if count == best]
    # One match may be a line of export details, such as "State,Illinois", so take the fullest row.
    index = (
        tied[0] if best > 1 else max(tied, key=lambda index: len(filled_cells(candidates[index])))
    )
    headings = [cell.strip() for cell in candidates[index]]
    data = head[index + 1 :]
    return Header(_fit_to_data(headings, data), list(head[:index]), data, index + 1, best)


def _without_header(head: Sequence[Row]) -> Header:
    start = next(
        (index for index, row in enumerate(head) if count_numeric(row) >= MIN_NUMBERS_IN_FIRST_ROW),
        0,
    )
    widths = Counter(len(row) for row in head[start:] if filled_cells(row))
    width = widths.most_common(1)[0][0] if widths else 0
    headings = [f"field {number}" for number in range(1, width + 1)]
    while headings and not any(filled_cells(row[len(headings) - 1 :]) for row in head[start:]):
        headings.pop()
    headings += [""] * (width - len(headings))
    return Header(headings, list(head[:start]), head[start:], start, 0)


def _fit_to_data(headings: list[str], data: Sequence[Row]) -> list[str]:
    """Allow for a separator that ends only the header, or only the rows."""
    rows = _rows_of_data(data)
    widths = {len(row) for row in rows}
    if len(widths) != 1:
        return headings
    width = widths.pop()
    if filled_cells(headings[width:]) or any(filled_cells(row[len(headings) :]) for row in rows):
        return headings
    return (headings + [""] * width)[:width]


def _rows_of_data(rows: Sequence[Row]) -> list[Row]:
    return [
        row
        for row in rows
        if len(filled_cells(row)) > 1 and not re.match(CREDIT, filled_cells(row)[0])
    ]


def check_header(header: Header, file: SourceFile, notes: list[Problem]) -> None:
    """Refuse a header that is too wide or has data above it, and note any title rows."""
    if len(header.headings) > limits.MAX_COLUMNS:
        raise limits.over_limit("the table's width", limits.MAX_COLUMNS, "columns")
    title = [(number, row) for number, row in enumerate(header.title, 1) if filled_cells(row)]
    for number, row in title:
        cells = filled_cells(row)
        if header.matches and _may_be_data(row, header) and cells[0] not in texts_to_skip(file):
            message = f"this may be data or a title, above the header in row {header.rows_above}"
            line = skip_line(file, filled_cells(header.headings)[0], cells[:1])
            cure = f"If it is data, put the header on top. If it is a title, skip it: {line}."
            raise refusal("data_above_header", message, cure, row=number, value=" ".join(cells))
    if title:
        notes.append(skipped_rows("title_rows", "above the table", len(title), *title[0]))


def _may_be_data(row: Row, header: Header) -> bool:
    """Whether it has about the header's cells with some numbers, or the shape of a row below."""
    if not _rows_of_data([row]):
        return False
    cells, numbers = len(filled_cells(row)), count_numeric(row)
    if cells >= len(filled_cells(header.headings)) - 1 and numbers >= MIN_NUMBERS_ABOVE_HEADER:
        return True
    return any(
        list(map(_kind, row)) == list(map(_kind, below))
        for below in _rows_of_data(header.first_rows)
    )


def _kind(cell: str) -> tuple[bool, int]:
    return bool(cell.strip()), count_numeric([cell])
