"""Turn columns of text into typed columns, keeping account of every row that is left out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import Problem
from ...season.source_file import SourceFile
from ...season.vocabulary import counted
from ..files.column_types import NUMBER, TEXT
from ..files.patterned_lines import match_lines
from ..files.refusals import refusal, shorten
from ..files.table import OpenFile, Positions, Table
from .acres import Acres, tally_left_out
from .area_rows import without_totals
from .cell_problems import CellProblems, Indices, Mask, RowScope
from .missing_codes import declared_codes, is_among, missing_line
from .numbers import (
    AMBIGUOUS_NUMBER,
    DECIMAL_CURE,
    infer_decimal_mark,
    parse_value_code,
    to_numbers,
)
from .rejections import BadCell, LeftOut
from .source_data import SourceData
from .value_labels import with_labels


class Numbers(NamedTuple):
    """A column's numbers, and the codes such as (D) that stand in place of some."""

    values: pa.Array
    codes: pa.Array


class Cells:
    """A file's columns of text, with parsers that record each cell they cannot read.

    `text` has `row_number`, `is_ragged` and trimmed columns without nulls. Where columns have been
    stacked into one, `<column>_heading` holds each cell's own heading.
    """

    def __init__(
        self,
        text: pa.Table,
        headings: Mapping[str, str],
        notes: list[Problem],
        rows_in_file: int,
        file: SourceFile | None = None,
        implies_decimal_point: bool = True,
    ) -> None:
        self._columns = {name: text[name].combine_chunks() for name in text.column_names}
        self._headings, self._rows_in_file = headings, rows_in_file
        self._implies_decimal_point = implies_decimal_point
        self.file, self.notes = file, notes
        # The codes to blank. A reader may narrow a whole file's list to some of its columns.
        self.missing = None if file is None else file.missing
        self.size: int = text.num_rows
        self.problems = CellProblems(self["row_number"], self["is_ragged"], self._locate)

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def __getitem__(self, column: str) -> pa.Array:
        """A column's text. An optional column that the file lacks reads as empty cells."""
        return self._columns[column] if column in self else self.constant("", TEXT)

    def __setitem__(self, column: str, text: pa.Array) -> None:
        self._columns[column] = text

    def heading(self, column: str) -> str:
        return self._headings.get(column, column)

    def texts_of(self, rows: Indices) -> list[tuple[str, ...]]:
        """Every cell that was read of each of these rows."""
        texts = (column for column in self._columns.values() if column.type == TEXT)
        return list(zip(*(column.take(rows).to_pylist() for column in texts), strict=True))

    def constant(self, value: object, kind: pa.DataType) -> pa.Array:
        return pa.repeat(pa.scalar(value, kind), self.size)

    def parse(
        self,
        columns: str | Sequence[str],
        parser: Callable[..., object],
        kind: pa.DataType = TEXT,
        only: Indices | None = None,
    ) -> pa.Array:
        """Call the parser once per distinct text. Where it raises, the result is null."""
        names = [columns] if isinstance(columns, str) else list(columns)
        if only is not None and not len(only):
            return self.constant(None, kind)
        rows = np.arange(self.size) if only is None else only
        texts = [self[name] if only is None else self[name].take(only) for name in names]
        keys = texts[0] if len(texts) == 1 else pc.binary_join_element_wise(*texts, "\x1f")
        encoded = keys.dictionary_encode()
        groups = encoded.indices.to_numpy()
        examples = np.empty(len(encoded.dictionary), np.int64)
        examples[groups] = np.arange(len(groups))

        values: list[object] = []
        rejections: dict[int, BadCell | LeftOut] = {}
        for cells in zip(*(text.take(examples).to_pylist() for text in texts), strict=True):
            try:
                values.append(parser(*cells))
            except (BadCell, LeftOut) as rejection:
                rejections[len(values)] = rejection.with_traceback(None)
                values.append(None)
        self.problems.add(rows, groups, rejections, names[0])
        choice = np.full(self.size, len(values))
        choice[rows] = groups
        return pa.array([*values, None], kind).take(choice)

    def numbers(self, *columns: str) -> list[Numbers]:
        """Parse columns of numbers. Ask for all at once: together they show the decimal mark."""
        decimal = self._decimal_mark(columns)
        return [self._numbers(column, decimal) for column in columns]

    def amounts(self, *columns: str, optional: Sequence[str] = ()) -> list[pa.Array]:
        """Numbers whose codes are not kept: (Z) is zero and any other is null.

        The `optional` columns come last. A row can do without them, so a bad cell only warns.
        """
        decimal = self._decimal_mark([*columns, *optional])
        needed = [z_as_zero(self._numbers(column, decimal)) for column in columns]
        return needed + [self._optional_amounts(column, decimal) for column in optional]

    def headings_of(self, column: str) -> pa.Array:
        """Each cell's heading in the file."""
        own = f"{column}_heading"
        return self[own] if own in self else self.constant(self.heading(column), TEXT)

    def missing_line(self, heading: str, codes: list[float]) -> str:
        """The file's entry in the season file, with these codes added for one heading."""
        headings = self.headings_of("value").unique().to_pylist() if "value" in self else []
        headings += [own for name, own in self._headings.items() if name in self]
        return missing_line(self.missing, headings, heading, codes)

    def _declared_codes(self, column: str) -> Iterator[tuple[Mask, list[float | str]]]:
        """Each list of declared codes, and the cells that it is for."""
        if self.missing is None or column not in self:
            return
        headings, sharing = self.headings_of(column), defaultdict(list)
        for heading in headings.unique().to_pylist():
            sharing[tuple(declared_codes(self.missing, heading) or ())].append(heading)
        for codes in filter(None, sharing):
            yield np.asarray(pc.is_in(headings, pa.array(sharing[codes], TEXT)), bool), list(codes)

    def _read_numbers(self, column: str, decimal: str) -> tuple[pa.Array, Indices]:
        """The numbers, and the rows that hold other text. A declared code is neither."""
        if column not in self:
            return self.constant(None, NUMBER), np.arange(0)
        text = self[column]
        values, is_missing = to_numbers(text, decimal), np.zeros(self.size, bool)
        for is_own, codes in self._declared_codes(column):
            is_missing[is_own] = is_among(text.filter(is_own), values.filter(is_own), codes)
        is_other = np.asarray(pc.and_(values.is_null(), pc.not_equal(text, "")), bool)
        if is_missing.any():
            values = pc.if_else(is_missing, pa.scalar(None, values.type), values)
        return values, np.flatnonzero(is_other & ~is_missing)

    def _decimal_mark(self, columns: Sequence[str]) -> str:
        texts = pa.chunked_array([self[column] for column in columns if column in self], TEXT)
        decimal = (self.file and self.file.decimal) or infer_decimal_mark(
            texts, self._implies_decimal_point
        )
        if decimal is None:
            raise self._ambiguous_number_error(columns)
        return decimal

    def _numbers(self, column: str, decimal: str) -> Numbers:
        values, others = self._read_numbers(column, decimal)
        return Numbers(values, self.parse(column, parse_value_code, only=others))

    def _optional_amounts(self, column: str, decimal: str) -> pa.Array:
        values, others = self._read_numbers(column, decimal)
        codes = self.parse(column, _value_code_or_none, only=others)
        is_unread = np.asarray(codes.is_null(), bool) & self.problems.is_sound()
        if len(unread := others[is_unread[others]]):
            self.notes.append(self._unread_cells_warning(column, unread))
        return z_as_zero(Numbers(values, codes))

    def to_source_data(
        self,
        schema: pa.Schema,
        columns: Mapping[str, pa.Array],
        layout: str,
        scope: RowScope,
        keep: Any = True,
        acres: Acres | None = None,
    ) -> SourceData:
        """The sound rows that `keep` marks, in the schema's columns; absent ones are null."""
        given = {"row_number": self["row_number"], **columns}
        arrays = [
            given[field.name] if field.name in given else self.constant(None, field.type)
            for field in schema
        ]
        is_kept = self.problems.is_sound() & np.asarray(keep, bool)
        rows = pa.table(arrays, schema=schema)
        rows = rows if is_kept.all() else rows.filter(is_kept)
        problems = [*self.problems.report(scope), *self.notes]
        left_out = acres and tally_left_out(acres, self["row_number"], self.problems.outcomes())
        return SourceData(rows, problems, layout, self._rows_in_file, left_out)

    def _locate(self, column: str, index: int) -> tuple[str, str]:
        """A cell's heading in the file, and its text."""
        own = f"{column}_heading"
        heading = self[own][index].as_py() if own in self else self.heading(column)
        text = self[column][index].as_py() if column in self else ""
        return shorten(heading), shorten(text) or "an empty cell"

    def _unread_cells_warning(self, column: str, unread: Indices) -> Problem:
        heading, text = self._locate(column, int(unread[0]))
        return Problem(
            check="unread_cells",
            severity="warning",
            message=f"not a number in {counted(len(unread))}; the other cells are used",
            cure="Write a plain number, or leave the cell empty.",
            row=self["row_number"][int(unread[0])].as_py(),
            column=heading,
            value=text,
        )

    def _ambiguous_number_error(self, columns: Sequence[str]) -> Exception:
        firsts = {
            column: pc.index(pc.match_substring_regex(self[column], AMBIGUOUS_NUMBER), True).as_py()
            for column in columns
        }
        column, index = next(first for first in firsts.items() if first[1] >= 0)
        heading, text = self._locate(column, index)
        message = "cannot tell whether this mark separates thousands or decimals"
        row = self["row_number"][index].as_py()
        return refusal(
            "ambiguous_decimal", message, DECIMAL_CURE, row=row, column=heading, value=text
        )


def _value_code_or_none(text: str) -> str | None:
    try:
        return parse_value_code(text)
    except BadCell:
        return None


def z_as_zero(numbers: Numbers) -> pa.Array:
    """The values, with 0 for (Z), which stands for less than half the unit shown."""
    return pc.if_else(pc.equal(numbers.codes, "Z").fill_null(False), 0.0, numbers.values)


def stack_columns(rows: pa.Table, headings: Mapping[str, str], skip: Sequence[str]) -> pa.Table:
    """Wide to long: one row per cell of these columns, as `value` and `value_heading`."""
    values = pa.chunked_array([chunk for name in headings for chunk in rows[name].chunks], TEXT)
    is_wanted = ~np.asarray(pc.is_in(values, pa.array(skip, TEXT)), bool)
    # Whatever its cells hold, a ragged row has to be reported.
    is_wanted[: rows.num_rows] |= np.asarray(rows["is_ragged"], bool)
    row, column = np.nonzero(is_wanted.reshape(len(headings), rows.num_rows).T)
    return (
        rows.drop_columns(list(headings))
        .take(row)
        .append_column("value", values.take(column * rows.num_rows + row))
        .append_column("value_heading", pa.array(list(headings.values()), TEXT).take(column))
    )


def table_cells(
    table: Table, positions: Positions, batches: Iterable[pa.Table] | None = None
) -> Cells:
    """The cells of these columns, or of batches that the reader has already narrowed."""
    text = table.gather(positions, batches)
    if batches is None:
        text = without_totals(with_labels(text, table, positions), table, positions)
    headings = {name: table.headings[position] for name, position in positions.items()}
    implies_point = table.implies_decimal_point
    return Cells(text, headings, table.notes, table.rows_in_file, table.file, implies_point)


def line_cells(opened: OpenFile, pattern: str) -> Cells | None:
    """The cells of a file whose lines follow this pattern, or None for any other file."""
    text = match_lines(opened, pattern)
    return None if text is None else Cells(text, {}, opened.notes, text.num_rows)
