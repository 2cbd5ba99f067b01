"""Turn a grid's batches into trimmed rows, without those that are empty or cannot be data."""

from collections.abc import Collection, Mapping
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import Problem
from . import limits
from .column_types import TEXT
from .grid import Batch
from .refusals import cut_off_error
from .remarks import CREDIT, TOTAL, is_remark, is_total, skipped_rows

# Our names for the columns that say where a row is. The first may hold any words.
FREE_LABEL = "area"
PLACES = (FREE_LABEL, "state", "county_fips", "county_code", "county_name", "division_id")


class DataRows:
    """`columns` lists the positions to read. The first is where a footnote or a total starts."""

    def __init__(
        self, positions: Mapping[str, int], first: int, to_skip: Mapping[int, Collection[str]]
    ) -> None:
        self.columns = list(dict.fromkeys([first, *positions.values(), *to_skip]))
        self._places = {name: self.columns.index(at) for name, at in positions.items()}
        self._starts_with_code = any(positions.get(name) == first for name in ("year", *PLACES[1:]))
        self._to_skip = {self.columns.index(at): pa.array(own, TEXT) for at, own in to_skip.items()}
        self._first_skipped: tuple[int, list[str]] | None = None
        self._count_skipped = 0

    def of(self, batch: Batch) -> pa.Table:
        """The rows as `row_number`, `is_ragged` and the named columns."""
        numbers = np.asarray(batch.row_numbers, np.int64)
        is_ragged = np.broadcast_to(np.asarray(batch.is_ragged, bool), numbers.shape).copy()
        columns = [pc.utf8_trim_whitespace(column) for column in batch.columns]
        lengths = [pc.binary_length(column).to_numpy() for column in columns]
        beyond_first = reduce(np.maximum, lengths[1:], np.zeros_like(lengths[0]))
        longest = np.maximum(lengths[0], beyond_first)
        if longest.max(initial=0) > limits.MAX_FIELD_CHARACTERS:
            row = int(numbers[longest.argmax()])
            raise limits.over_limit("a field", limits.MAX_FIELD_CHARACTERS, "characters", row)
        is_kept = (longest if 0 in self._places.values() else beyond_first).astype(bool) | is_ragged
        is_odd = is_kept & (is_ragged | (beyond_first == 0))
        is_kept &= ~self._skip(numbers, columns, is_ragged, is_odd)
        if batch.cut_off_row and batch.cut_off_row in numbers[is_kept]:
            raise cut_off_error(batch.cut_off_row)
        named = {name: columns[place] for name, place in self._places.items()}
        rows = pa.table({"row_number": numbers, "is_ragged": is_ragged, **named})
        return rows if is_kept.all() else rows.filter(is_kept)

    def notes(self) -> list[Problem]:
        if self._first_skipped is None:
            return []
        count, kind = self._count_skipped, "of notes or totals"
        return [skipped_rows("footnote_rows", kind, count, *self._first_skipped)]

    def _skip(self, numbers: Any, columns: list[pa.Array], is_ragged: Any, is_odd: Any) -> Any:
        """Mark and count the rows to skip. Only the odd ones and some others need a closer look."""
        starts = columns[0].unique()
        starts = starts.filter(pc.match_substring_regex(starts, f"^(?:{CREDIT}|{TOTAL}$)"))
        if len(starts):
            is_odd = is_odd | np.asarray(pc.is_in(columns[0], starts))
        is_skipped, odd = np.zeros(len(numbers), bool), np.flatnonzero(is_odd)
        if odd.size:
            rows = zip(*(column.take(odd).to_pylist() for column in columns), strict=True)
            is_skipped[odd] = list(map(self._cannot_be_data, rows, is_ragged[odd].tolist()))
        for place, texts in self._to_skip.items():
            is_skipped |= np.asarray(pc.is_in(columns[place], texts))
        self._count_skipped += int(is_skipped.sum())
        if self._first_skipped is None and is_skipped.any():
            at = int(is_skipped.argmax())
            self._first_skipped = int(numbers[at]), [column[at].as_py() for column in columns]
        return is_skipped

    def _cannot_be_data(self, row: tuple[str, ...], is_ragged: bool) -> bool:
        first, *others = row
        label = self._places.get(FREE_LABEL)
        has_label = label is not None and bool(row[label])
        has_place = any(row[at] for name in PLACES if (at := self._places.get(name)))
        if is_total(first, others):
            # Beside a place, Total may be a measure or a level; but it is never a year or a code.
            return self._starts_with_code or not (has_label or (has_place and not is_ragged))
        return is_remark(first, others, is_ragged, has_label)
