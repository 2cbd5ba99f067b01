"""CSV and its kin, streamed a piece at a time.

Arrow parses a piece in which each line is one full row. Any other piece goes to Python's slower
parser. Unlike DuckDB's reader, both count empty lines, so rows keep their spreadsheet numbers.
"""

import csv
from collections.abc import Iterator
from functools import partial
from itertools import islice

import pyarrow as pa
import pyarrow.csv as arrow_csv

from ...season.errors import InputError, Problem
from . import limits
from .column_types import TEXT
from .decoding import DecodedText
from .grid import Batch, Grid, numbered_from
from .header import HEAD_ROWS, Header, KnownHeadings, check_header, count_footnotes, find_header
from .refusals import cut_off_error, refusal

FORMS = {",": "CSV", "\t": "tab-separated", ";": "semicolon-separated", "|": "pipe-separated"}
# Decoded text never holds a NUL, so this line comes back as a row only outside quotes.
END_LINE = "\0"


def open_delimited(text: DecodedText, known: KnownHeadings, notes: list[Problem]) -> Grid:
    """Open the text as a table, with the separator that gives the best header."""
    lines = text.start.split("\n", 2 * HEAD_ROWS)[: 2 * HEAD_ROWS]
    _check_line_lengths(lines, 1)
    readings = [(*_read_head(lines, separator, known), separator) for separator in FORMS]
    header, lines_above, separator = max(
        readings, key=lambda reading: (reading[0].matches, len(reading[0].headings))
    )
    check_header(header, notes)
    batches = partial(_batches, text, separator, header, lines_above, notes)
    return Grid(FORMS[separator], header.headings, batches, separator == ",")


def _read_head(lines: list[str], separator: str, known: KnownHeadings) -> tuple[Header, int]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, line_counts = [], [0]
    try:
        for row in islice(reader, HEAD_ROWS):
            rows.append(row)
            line_counts.append(reader.line_num)
    except csv.Error:
        # An overlong field: the sign of a wrong separator, or else refused when the rows are read.
        rows.append([])
        line_counts.append(reader.line_num)
    header = find_header(rows, known)
    return header, line_counts[header.rows_above]


def _batches(
    text: DecodedText,
    separator: str,
    header: Header,
    lines_above: int,
    notes: list[Problem],
    positions: list[int],
) -> Iterator[Batch]:
    width, number = len(header.headings), header.rows_above + 1
    unfinished = ""
    for piece, is_last in text.pieces():
        if lines_above:
            piece, lines_above = "".join(piece.split("\n", lines_above)[lines_above:]), 0
        ends_abruptly = not piece.endswith("\n")
        piece = (unfinished + piece).removesuffix("\n")
        last_line = piece[piece.rfind("\n") + 1 :]
        count_lines = piece.count("\n") + 1
        _check_line_lengths([last_line], number + count_lines - 1)
        is_plain = not (is_last and _may_end_in_footnote(last_line, separator, width))
        columns = _parse_full_rows(piece, separator, width, positions) if is_plain else None
        # Fewer rows than lines mean that a cell spans lines.
        if columns is not None and len(columns[0]) == count_lines:
            batch, unfinished = Batch(numbered_from(number, len(columns[0])), columns), ""
            number += len(columns[0])
        else:
            rows, unfinished = _parse_any_rows(piece, separator, width, number)
            if unfinished and (is_last or len(unfinished) > limits.MAX_FIELD_CHARACTERS):
                raise _unclosed_quote(number + len(rows))
            if is_last:
                last_number = number + len(rows) - 1
                if footnotes := count_footnotes(rows, last_number, width, notes):
                    del rows[-footnotes:]
                elif ends_abruptly and len(rows[-1]) < width:
                    raise cut_off_error(last_number)
            batch = _as_batch(rows, number, width, positions)
            number += len(rows)
        yield batch


def _may_end_in_footnote(last_line: str, separator: str, width: int) -> bool:
    rows, _ = _parse_any_rows(last_line[: limits.MAX_FIELD_CHARACTERS], separator, width, 1)
    return not rows or count_footnotes(rows, 1, width, []) > 0


def _parse_full_rows(
    piece: str, separator: str, width: int, positions: list[int]
) -> list[pa.Array] | None:
    """The columns as Arrow parses them, or None unless each row is full."""
    ends_in_quotes = piece.count('"', piece.rfind("\n") + 1) % 2
    # The search for one character is far quicker, and most files have no quote.
    if ends_in_quotes or ('"' in piece and f'{separator} "' in piece):
        return None
    content = (piece + "\n").encode()
    names = [str(position) for position in range(width)]
    wanted = [names[position] for position in positions]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content)),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, TEXT), include_columns=wanted, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _parse_any_rows(
    piece: str, separator: str, width: int, number: int
) -> tuple[list[list[str]], str]:
    """The rows, and the text of a last row that stops inside quotes."""
    lines = [line + "\n" for line in piece.split("\n")]
    reader = csv.reader([*lines, END_LINE], delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    lines_used = 0
    try:
        for row in reader:
            if reader.line_num > len(lines):
                break
            if reader.line_num > lines_used + 1 and _has_rows_inside_cell(row, separator, width):
                raise _unclosed_quote(number + len(rows))
            rows.append(row)
            lines_used = reader.line_num
    except csv.Error:
        if reader.line_num > lines_used + 1:
            raise _unclosed_quote(number + len(rows)) from None
        limit = limits.MAX_FIELD_CHARACTERS
        raise limits.over_limit("a field", limit, "characters", number + len(rows)) from None
    return rows, "".join(lines[lines_used:])


def _has_rows_inside_cell(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell holds whole rows, as happens between two stray quotes."""
    return any("\n" in cell and cell.count(separator) >= width - 1 for cell in row)


def _as_batch(rows: list[list[str]], number: int, width: int, positions: list[int]) -> Batch:
    is_ragged = [len(row) != width and bool("".join(row).strip()) for row in rows]
    columns = [
        pa.array([row[position] if position < len(row) else "" for row in rows], TEXT)
        for position in positions
    ]
    return Batch(numbered_from(number, len(rows)), columns, is_ragged)


def _check_line_lengths(lines: list[str], first_number: int) -> None:
    for number, line in enumerate(lines, first_number):
        if len(line) >= limits.MAX_LINE_CHARACTERS:
            raise limits.over_limit("a line", limits.MAX_LINE_CHARACTERS, "characters", number)


def _unclosed_quote(row: int) -> InputError:
    cure = "Remove the stray quote or, if the file is cut off, download it again."
    return refusal("unclosed_quote", "a quote opens in this row and does not close", cure, row=row)
