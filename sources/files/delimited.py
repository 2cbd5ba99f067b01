"""CSV and its kin, parsed by Arrow as a stream. Rows keep their spreadsheet numbers."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from ...season.errors import InputError, Problem
from ...season.files import SourceFile
from . import limits
from .column_types import TEXT
from .decoding import DecodedText
from .grid import Batch, Grid, stored_as_text
from .header import HEAD_ROWS, Header, KnownHeadings, check_header, find_header
from .refusals import refusal
from .remarks import count_numeric

FORMS = {",": "CSV", "\t": "tab-separated", ";": "semicolon-separated", "|": "pipe-separated"}
QUOTED = re.compile(r'(?:"[^"]*")+')
# Decoded text never holds a NUL, so this line comes back as a row only outside quotes.
END_LINE = "\0"
# More than any piece of text takes, so that Arrow parses each piece as one block.
BLOCK_BYTES = 8 * limits.MEGABYTE


def open_delimited(
    text: DecodedText, file: SourceFile, known: KnownHeadings, notes: list[Problem]
) -> Grid:
    """Open the text as a table, with the separator that gives the best header."""
    lines = text.start.split("\n", 2 * HEAD_ROWS)[: 2 * HEAD_ROWS]
    head = "\n".join(lines)
    headers = {
        separator: find_header(_all_cells(head, separator)[:HEAD_ROWS], known)
        for separator in [separator for separator in FORMS if separator in head] or [","]
    }
    separator = max(headers, key=lambda one: (headers[one].matches, len(headers[one].headings)))
    header = headers[separator]
    check_header(header, file, notes)
    batches = partial(_batches, text, separator, header)
    quoted = _quoted_columns(lines[header.rows_above :], separator, len(header.headings))
    return Grid(FORMS[separator], header.headings, batches, separator == ",", quoted)


def _quoted_columns(lines: list[str], separator: str, width: int) -> frozenset[int]:
    """R, SAS and others quote text and leave numbers bare."""
    lines = QUOTED.sub('"', "\n".join(line for line in lines if '"' in line)).split("\n")
    rows = [row for line in lines if len(row := line.split(separator)) == width]
    # The 0 stands for any number.
    return stored_as_text(
        [cell if cell.startswith('"') else 0 if count_numeric([cell]) else None for cell in row]
        for row in rows
    )


def _options(
    separator: str, width: int, on_ragged_row: Callable[[Any], str] | None = None
) -> dict[str, Any]:
    names = [str(position) for position in range(width)]
    return {
        "read_options": arrow_csv.ReadOptions(
            column_names=names, use_threads=False, block_size=BLOCK_BYTES
        ),
        "parse_options": arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=on_ragged_row,
        ),
        "convert_options": arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, TEXT), check_utf8=False
        ),
    }


def _as_bytes(text: str, separator: str) -> bytes:
    """Arrow has no option to allow a space between a separator and an opening quote."""
    if '"' in text and f'{separator} "' in text:
        # Two quotes after the space are an empty cell, or else a quote inside a quoted cell.
        mark = re.escape(separator)
        text = re.sub(rf'(?<={mark}) (?="(?!"[^{mark}\n]))', "", text)
    return text.encode()


class _RaggedRows:
    """Collects the rows that have another number of cells than the table."""

    def __init__(self, separator: str) -> None:
        self.rows: list[Any] = []
        self.size, self._separator = 0, separator

    def __call__(self, row: Any) -> str:
        self.rows.append(row)
        self.size += len(row.text) + limits.BYTES_PER_RAGGED_ROW
        return "skip" if self.size <= limits.MAX_KEPT_BYTES else "error"

    def take(self, last_number: float) -> dict[int, list[str]]:
        """Remove the rows up to this number, and return the cells of each."""
        taken = [row for row in self.rows if row.number <= last_number]
        del self.rows[: len(taken)]
        cells = {row.number: [row.text] for row in taken}
        by_width = defaultdict(list)
        for row in taken:
            by_width[row.actual_columns].append(row)
        for width, rows in by_width.items():
            if width > limits.MAX_COLUMNS:
                cells |= {row.number: row.text.split(self._separator) for row in rows}
                continue
            content = "".join(f"{row.text}\n" for row in rows).encode()
            table = arrow_csv.read_csv(pa.BufferReader(content), **_options(self._separator, width))
            for row, *texts in zip(rows, *table.to_pydict().values(), strict=True):
                cells[row.number] = texts
        return cells


def _all_cells(text: str, separator: str) -> list[list[str]]:
    """The rows of a short text, whatever their widths."""
    ragged, content = _RaggedRows(separator), _as_bytes(text + "\n", separator)
    single = arrow_csv.read_csv(pa.BufferReader(content), **_options(separator, 1, ragged))
    wider, lone = ragged.take(np.inf), iter(single.column(0).to_pylist())
    return [wider.get(at + 1) or [next(lone)] for at in range(len(wider) + single.num_rows)]


class _Blocks(io.RawIOBase):
    """The text as Arrow reads it, from a thread of its own. An error ends it, and is kept."""

    def __init__(self, text: DecodedText, separator: str) -> None:
        self.error: Exception | None = None
        self.is_stopped = self.has_quotes = self.ends_abruptly = False
        self._blocks = self._encode(text.pieces(), separator)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return b"" if self.is_stopped else next(self._blocks, b"")

    def _encode(self, pieces: Iterator[str], separator: str) -> Iterator[bytes]:
        try:
            for piece in pieces:
                self.has_quotes |= '"' in piece
                self.ends_abruptly = not piece.endswith("\n")
                yield _as_bytes(piece + "\n" * self.ends_abruptly, separator)
        except Exception as error:
            self.error = error
        yield f"{END_LINE}\n".encode()


def _batches(
    text: DecodedText, separator: str, header: Header, positions: list[int]
) -> Iterator[Batch]:
    blocks, ragged = _Blocks(text, separator), _RaggedRows(separator)
    # With two columns or more, the end line is a ragged row.
    width, last = max(len(header.headings), 2), 0
    reader: Iterable[pa.RecordBatch] = ()
    try:
        reader = arrow_csv.open_csv(blocks, **_options(separator, width, ragged))
        for full in filter(len, reader):
            numbers = np.arange(last + 1, last + 1 + len(full) + len(ragged.rows))
            numbers = np.delete(numbers, _places(ragged.rows, numbers))[: len(full)]
            last = int(numbers[-1])
            if blocks.has_quotes:
                _refuse_rows_inside_cells(full.columns, numbers, separator)
            batch = Batch(numbers, [full.column(position) for position in positions])
            yield _with_ragged_rows(batch, ragged.take(last), header, positions, separator)
    except pa.ArrowInvalid:
        limits.require_room_to_keep(ragged.size)
        raise _unclosed_quote(max([last, *(row.number for row in ragged.rows)]) + 1) from None
    finally:
        # Arrow's thread must not go on reading a file that is about to be closed.
        blocks.is_stopped = True
        with suppress(pa.ArrowInvalid):
            for _ in reader:
                pass
    if blocks.error:
        raise blocks.error
    rest = ragged.take(np.inf)
    end = max(rest, default=last)
    if rest.pop(end, None) != [END_LINE]:
        raise _unclosed_quote(end)
    nothing = Batch(np.arange(0), [pa.array([], TEXT)] * len(positions))
    batch = _with_ragged_rows(nothing, rest, header, positions, separator)
    is_short = 0 < len(rest.get(end - 1, ())) < len(header.headings)
    yield batch._replace(cut_off_row=end - 1 if is_short and blocks.ends_abruptly else None)


def _places(ragged: list[Any], numbers: Any) -> list[int]:
    return [row.number - numbers[0] for row in ragged if row.number <= numbers[-1]]


def _with_ragged_rows(
    full: Batch, ragged: dict[int, list[str]], header: Header, positions: list[int], separator: str
) -> Batch:
    """The rows below the header, in their order."""
    numbers, columns, width = np.asarray(full.row_numbers), full.columns, len(header.headings)
    if not ragged and numbers.min(initial=header.rows_above + 1) > header.rows_above:
        return full
    for number, row in ragged.items():
        if any("\n" in cell and cell.count(separator) >= width - 1 for cell in row):
            raise _unclosed_quote(number)
    is_ragged = [len(row) != width and bool("".join(row).strip()) for row in ragged.values()]
    flags = np.concatenate([np.zeros(len(numbers), bool), np.array(is_ragged, bool)])
    numbers = np.concatenate([numbers, np.array(list(ragged), np.int64)])
    order = np.argsort(numbers)
    order = order[numbers[order] > header.rows_above]
    added = (
        pa.array([row[position] if position < len(row) else "" for row in ragged.values()], TEXT)
        for position in positions
    )
    columns = [
        pa.concat_arrays(list(both)).take(order) for both in zip(columns, added, strict=True)
    ]
    return Batch(numbers[order], columns, flags[order])


def _refuse_rows_inside_cells(columns: Sequence[pa.Array], numbers: Any, separator: str) -> None:
    """Between two stray quotes, a cell holds the rest of its own row, and then the next ones."""
    for position, column in enumerate(columns):
        # One search of a column's bytes is far quicker than one for each cell.
        if b"\n" in column.buffers()[2].to_pybytes():
            for at in pc.indices_nonzero(pc.match_substring(column, "\n")).to_pylist():
                first, *_, last = column[at].as_py().split("\n")
                counts = first.count(separator), last.count(separator)
                if counts == (len(columns) - 1 - position, position):
                    raise _unclosed_quote(int(numbers[at]))


def _unclosed_quote(row: int) -> InputError:
    cure = "Remove the stray quote or, if the file is cut off, download it again."
    return refusal("unclosed_quote", "a quote opens in this row and does not close", cure, row=row)
