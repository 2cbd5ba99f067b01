"""The labels that a Stata or SPSS file gives to a column's codes."""

import re
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from ..files.column_types import TEXT
from ..files.spelling import name_key
from ..files.table import Positions, Table
from .numbers import to_numbers

# Our columns that hold words. Any other, such as a county's code or the year, keeps its numbers.
WORD_COLUMNS = ("area", "neighbour", "group", "stratum", "name", "commodity", "measure")
NO_ANSWER = re.compile(
    r"refus|missing|unknown|(don.?t|not) know|no answer|\b(n/?a|niu|dk)\b"
    r"|(not |in)(applicable|answered|ascertained|available|in universe|reported|stated)",
    re.I,
)


def is_declared_as_numbers(table: Table, position: int) -> bool:
    return name_key(table.headings[position]) in map(name_key, table.file.numbers)


def labels_of(text: pa.Array, table: Table, position: int) -> pa.Array | None:
    """Each cell's label; None unless every code has one that no other code shares."""
    if position not in table.value_labels or is_declared_as_numbers(table, position):
        return None
    labels = {"": "", **table.value_labels[position]}
    codes = text.unique()
    words = [labels.get(code) for code in codes.to_pylist()]
    if None in words or len({str(word).strip().casefold() for word in words}) < len(words):
        return None
    return pc.utf8_trim_whitespace(pa.array(words, TEXT)).take(pc.index_in(text, codes))


def with_labels(rows: pa.Table, table: Table, positions: Positions) -> pa.Table:
    for name in positions.keys() & WORD_COLUMNS:
        if (labels := labels_of(rows[name], table, positions[name])) is not None:
            rows = rows.set_column(rows.column_names.index(name), name, labels)
    return rows


def doubtful_values(text: pa.Array, labels: Mapping[str, str], decimal: str | None) -> list[float]:
    """Among amounts, those whose label says that they are none, or that alone have a label."""
    is_partly_labelled = bool({*text.unique().to_pylist()} - {"", *labels})
    codes = [
        code
        for code, label in labels.items()
        if NO_ANSWER.search(label) or (is_partly_labelled and code != "0")
    ]
    return list(to_numbers(pa.array(codes, TEXT), decimal or ".").drop_null().to_pylist())
