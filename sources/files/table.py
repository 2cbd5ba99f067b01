"""The shared table reader: any saved form of a table, as named columns of trimmed text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import InputError, Problem, suggest
from ...season.files import SourceFile
from . import limits
from .archives import UnpackedFile, unpack
from .data_rows import FREE_LABEL, DataRows
from .datasets import open_dataset
from .decoding import DecodedText
from .delimited import open_delimited
from .grid import Grid
from .header import KnownHeadings
from .parquet_and_json import looks_like_json, open_json, open_parquet
from .refusals import join_names, refusal, shorten, unused_option
from .spelling import name_key
from .workbook import open_workbook

# Our name for each column, and the headings that it may have, best first.
Columns = Mapping[str, Sequence[str]]
Positions = dict[str, int]

# For a missing column: how alike (0 to 1) a heading must be to be suggested, and how many to list.
MIN_HEADING_SIMILARITY = 0.7
HEADINGS_LISTED = 12


class Table:
    """A table with a header, whose columns are found by any of their headings."""

    def __init__(self, grid: Grid, opened: "OpenFile") -> None:
        if len(grid.headings) > limits.MAX_COLUMNS:
            raise limits.over_limit("the table's width", limits.MAX_COLUMNS, "columns")
        self._grid = grid
        self.form, self.headings = grid.form, grid.headings
        self.file, self.names, self.notes = opened.file, opened.names, opened.notes
        self.implies_decimal_point = grid.implies_decimal_point
        self.text_positions, self.value_labels = grid.text_positions, grid.value_labels
        self.rows_in_file = 0
        # Each column that repeats another's heading, and that other, which it must equal.
        self._repeats: dict[int, int] = {}
        self._keys = [name_key(heading) for heading in grid.headings]
        self._refuse_options_of_no_column()

    def _refuse_options_of_no_column(self) -> None:
        """A misspelt heading would leave its codes among the figures."""
        for option in ("missing", "skip_rows", "numbers"):
            given = getattr(self.file, option)
            for name in given if isinstance(given, dict) or option == "numbers" else ():
                if not self.has(name):
                    message = f"the option {option} names {shorten(name)}, which heads no column"
                    cure = shorten(suggest(name, filter(None, self.headings)), 200)
                    raise refusal("missing_column", message, cure)

    def has(self, *headings: str) -> bool:
        return any(name_key(heading) in self._keys for heading in headings)

    def find(self, columns: Columns, *required: str | tuple[str, ...]) -> Positions:
        """Where the columns are. A tuple among the required ones asks for any one of them."""
        found: Positions = {}
        for name, headings in columns.items():
            heading = next((heading for heading in headings if self.has(heading)), None)
            if heading is not None:
                key = name_key(heading)
                found[name], *repeats = (at for at, one in enumerate(self._keys) if one == key)
                for position in repeats:
                    self.require_equal(position, found[name])
        choices = [(need,) if isinstance(need, str) else need for need in required]
        missing = [
            self._missing_column_problem([columns[name][0] for name in names], found)
            for names in choices
            if not found.keys() & set(names)
        ]
        if missing:
            raise InputError(*missing)
        return found

    def require_equal(self, position: int, other: int) -> None:
        """Have two columns of one heading compared as the rows are read."""
        self._repeats[position] = other

    def repeated_column_error(self, position: int, row: int | None = None) -> InputError:
        message = "two columns have this heading" + ", and they differ" * bool(row)
        column = shorten(self.headings[position])
        return refusal("repeated_column", message, "Rename or remove one.", row=row, column=column)

    def nearest_unused(self, heading: str, found: Positions, cutoff: float) -> str | None:
        """The unread heading most like this one, if any is as alike as `cutoff`."""
        unused = {key: at for at, key in enumerate(self._keys) if at not in found.values()}
        nearest = get_close_matches(name_key(heading), unused, n=1, cutoff=cutoff)
        return shorten(self.headings[unused[nearest[0]]]) if nearest else None

    def _missing_column_problem(self, names: list[str], found: Positions) -> Problem:
        nearest = self.nearest_unused(names[0], found, cutoff=MIN_HEADING_SIMILARITY)
        present = join_names(filter(None, self.headings), HEADINGS_LISTED) or "none"
        return Problem(
            check="missing_column",
            message=f"no column is headed {' or '.join(names)}; the headings are {present}",
            cure=f"Rename {nearest} to {names[0]}, if that is what it holds."
            if nearest
            else "Add the column, or check that the file is listed under the right source.",
        )

    def batches(self, positions: Positions) -> Iterator[pa.Table]:
        """Stream the rows of data, as `row_number`, `is_ragged` and named columns."""
        names = {position: name for name, position in positions.items()}
        repeats = {at: names[other] for at, other in self._repeats.items() if other in names}
        first = next((at for at, heading in enumerate(self.headings) if heading), 0)
        wanted = positions | {f"repeat {at}": at for at in repeats}
        given = self.file.skip_rows or {}
        if isinstance(given, dict):
            to_skip = {self._keys.index(name_key(name)): texts for name, texts in given.items()}
        else:
            to_skip = dict.fromkeys([first, positions.get(FREE_LABEL, first)], given)
        data = DataRows(wanted, first, to_skip)
        for batch in self._grid.batches(data.columns):
            rows = data.of(batch)
            for at, name in repeats.items():
                differs = pc.and_not(
                    pc.not_equal(rows[name], rows[f"repeat {at}"]), rows["is_ragged"]
                )
                if numbers := rows["row_number"].filter(differs)[:1].to_pylist():
                    raise self.repeated_column_error(at, numbers[0])
                rows = rows.drop_columns(f"repeat {at}")
            self.rows_in_file += rows.num_rows
            if rows.num_rows:
                yield rows
        self.notes += data.notes()
        if not self.rows_in_file:
            raise refusal(
                "no_rows", "the file has a header but no rows", "Add its rows, or export it again."
            )

    def gather(self, positions: Positions, batches: Iterable[pa.Table] | None = None) -> pa.Table:
        """Read the columns whole, or gather batches that the reader has already narrowed."""
        kept, size = [], 0
        for rows in self.batches(positions) if batches is None else batches:
            size += rows.nbytes
            limits.require_room_to_keep(size)
            kept.append(rows)
        return pa.concat_tables(kept)


class OpenFile:
    """An unpacked file, to be read as a `table` or, if it is no table, from its `text`."""

    def __init__(self, file: SourceFile, unpacked: UnpackedFile) -> None:
        self.file, self.names, self._unpacked = file, unpacked.names, unpacked
        self.notes: list[Problem] = []
        if file.sheet is not None and unpacked.kind != "workbook":
            self.notes.append(unused_option("sheet", "the file is no workbook"))
        if file.member is not None and len(unpacked.names) == 1:
            self.notes.append(unused_option("member", "the file is no zip"))
        is_text = unpacked.kind == "text"
        self.text = DecodedText(unpacked.stream, file.encoding) if is_text else None

    def table(self, *layouts: Columns, usual_sheet: str = "") -> Table:
        """Open as a table, under the row that best matches the layouts' headings, if any."""
        headings = [name for layout in layouts for names in layout.values() for name in names]
        known: KnownHeadings = frozenset(map(name_key, headings)) if layouts else None
        stream = self._unpacked.stream
        if self.text and looks_like_json(self.text):
            grid = open_json(self.text, self.file.decimal)
        elif self.text:
            grid = open_delimited(self.text, self.file, known, self.notes)
        elif self._unpacked.kind == "parquet":
            grid = open_parquet(stream, self.file.decimal)
        elif self._unpacked.kind == "dataset":
            grid = open_dataset(stream, self.file)
        else:
            grid = open_workbook(stream, self.file, known, usual_sheet, self.notes)
        return Table(grid, self)


@contextmanager
def open_file(file: SourceFile) -> Iterator[OpenFile]:
    with unpack(file) as unpacked:
        yield OpenFile(file, unpacked)
