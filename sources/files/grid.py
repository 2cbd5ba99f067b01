"""What every file format is reduced to: headings, and batches of numbered rows of text."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from .column_types import TEXT

# A float holds every whole number up to this exactly.
LARGEST_WHOLE_FLOAT = 2**53


class Batch(NamedTuple):
    """Consecutive rows of the wanted columns, as text."""

    row_numbers: ArrayLike
    columns: Sequence[pa.Array]
    # True for a row with more or fewer cells than the header.
    is_ragged: ArrayLike = False
    # The file's last row, if it is short and has no line end.
    cut_off_row: int | None = None


@dataclass(frozen=True)
class Grid:
    """An open table: its saved form, its headings and a way to read its rows."""

    form: str
    headings: list[str]
    # Takes the positions of the columns wanted. Can be called once.
    batches: Callable[[list[int]], Iterator[Batch]]
    # False where the form says nothing about the decimal mark, as with semicolons.
    implies_decimal_point: bool = True
    # The columns that the file itself marks as text, whatever they look like.
    text_positions: frozenset[int] = frozenset()
    # For a column of codes, the label of each code.
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)


def numbered_from(first: int, count: int) -> ArrayLike:
    return np.arange(first, first + count)


def as_text(value: object, decimal: str | None) -> str:
    """A typed cell as it would stand in a CSV file with this decimal mark."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal or ".")
    return "" if value is None else str(value)


def text_array(values: Sequence[object], decimal: str | None) -> pa.Array:
    return pa.array([as_text(value, decimal) for value in values], TEXT)


def column_as_text(column: pa.Array, decimal: str | None) -> pa.Array:
    """As `text_array`, for a column of one type."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_nested(column.type):
        return pa.repeat(pa.scalar("[nested]", TEXT), len(column))
    text = column.cast(TEXT).fill_null("")
    text.validate(full=True)
    if pa.types.is_floating(column.type):
        # Arrow writes a long code with an exponent.
        numbers = column.cast(pa.float64())
        is_whole = pc.and_(
            pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), LARGEST_WHOLE_FLOAT)
        )
        text = pc.coalesce(pc.if_else(is_whole, numbers, None).cast(pa.int64()).cast(TEXT), text)
    is_fraction = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    return pc.replace_substring(text, ".", decimal) if is_fraction and decimal else text


def stored_as_text(rows: Iterable[Sequence[object]]) -> frozenset[int]:
    """The columns of text among typed cells. Where none is a number, the types tell nothing."""
    cells = [(at, cell) for row in rows for at, cell in enumerate(row) if cell not in ("", None)]
    texts = frozenset(at for at, cell in cells if isinstance(cell, str))
    others = {at for at, cell in cells if not isinstance(cell, str)}
    return texts - others if others else frozenset()
