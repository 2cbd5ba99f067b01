"""The labels that a Stata or SPSS file gives to a column's codes."""

import re
from collections import Counter
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from ..files.column_types import TEXT
from ..files.refusals import option_line, refusal, shorten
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


def own_labels(table: Table, position: int) -> dict[str, str]:
    """A column's labels that say more than their codes. Two that are alike get their codes too."""
    given = {code: label.strip() for code, label in table.value_labels.get(position, {}).items()}
    counts = Counter(label.casefold() for label in given.values())
    return {
        code: label if counts[label.casefold()] == 1 else f"{label} ({code})"
        for code, label in given.items()
        if label not in (code, "")
    }


def labels_of(text: pa.Array, table: Table, position: int) -> pa.Array | None:
    """Each cell's label; None unless every code has one."""
    if not (labels := own_labels(table, position)) or is_declared_as_numbers(table, position):
        return None
    codes = text.unique()
    words = [labels.get(code) if code else "" for code in codes.to_pylist()]
    return None if None in words else pa.array(words, TEXT).take(pc.index_in(text, codes))


def with_labels(rows: pa.Table, table: Table, positions: Positions) -> pa.Table:
    """With labels in place of the codes of our columns of words."""
    for name in sorted(positions.keys() & WORD_COLUMNS):
        position, text = positions[name], rows[name].combine_chunks()
        if (labels := labels_of(text, table, position)) is not None:
            rows = rows.set_column(rows.column_names.index(name), name, labels)
        elif not is_declared_as_numbers(table, position):
            _refuse_partly_labelled(text, rows["row_number"], table, position)
    return rows


def _refuse_partly_labelled(text: pa.Array, numbers: pa.Array, table: Table, position: int) -> None:
    """Read by its codes, it would not match a file of the same labels in which each has one."""
    is_labelled = pc.is_in(text, pa.array(list(own_labels(table, position)), TEXT))
    if is_labelled.true_count:
        at = pc.index(pc.or_(is_labelled, pc.equal(text, "")), False).as_py()
        heading = table.headings[position]
        line = option_line("numbers", [*table.file.numbers, heading])
        raise refusal(
            "unlabelled_code",
            "this code has no label, while others have",
            f"Label it or, to read every row by its code, write {line}.",
            row=numbers[at].as_py(),
            column=shorten(heading),
            value=text[at].as_py(),
        )


def doubtful_values(text: pa.Array, labels: Mapping[str, str], decimal: str | None) -> list[float]:
    """Those whose label says that they are no answer, or that alone have a label."""
    is_partly_labelled = bool({*text.unique().to_pylist()} - {"", *labels})
    codes = [
        code
        for code, label in labels.items()
        if NO_ANSWER.search(label) or (is_partly_labelled and code != "0")
    ]
    return list(to_numbers(pa.array(codes, TEXT), decimal or ".").drop_null().to_pylist())
