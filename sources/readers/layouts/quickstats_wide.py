"""Quick Stats' wide export, which has a column of values and one of CVs for each data item."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from ....season.errors import Problem
from ...files.column_types import TEXT
from ...files.refusals import shorten
from ...files.spelling import name_key
from ...files.table import Positions, Table
from .quickstats_items import tidy_item

# Longer than any data item. The cut keeps the pattern quick on any other heading.
MAX_HEADING_CHARACTERS = 500
TIDY_HEADING = re.compile(r"(.+-.+?) ?-+ ?(?:<B>)?(VALUE|CV ?\(%\))(?:</B>)?")


def wide_columns(table: Table, known_items: Collection[str]) -> dict[str, Positions]:
    """By item, where its value and its CV are. A known item's other columns draw a warning."""
    known = {name_key(item): item for item in known_items}
    items: dict[str, Positions] = defaultdict(dict)
    for position, heading in enumerate(table.headings):
        tidy = tidy_item(heading[:MAX_HEADING_CHARACTERS])
        if found := TIDY_HEADING.fullmatch(tidy):
            item, part = found[1], "value" if found[2] == "VALUE" else "cv_pct"
        elif name_key(tidy) in known:
            item, part = tidy, "value"
        else:
            if name_key(tidy).startswith(tuple(known)):
                table.notes.append(_unread_column_warning(heading))
            continue
        item = known.get(name_key(item), item)
        if part in items[item]:
            raise table.repeated_column_error(position)
        items[item][part] = position
    return {item: parts for item, parts in items.items() if "value" in parts}


def _unread_column_warning(heading: str) -> Problem:
    return Problem(
        check="unknown_column",
        severity="warning",
        message="this column is not read",
        cure='Head it with the data item, and then " - VALUE" or " - CV (%)".',
        column=shorten(heading),
    )


def wide_to_long(batch: pa.Table, wide: dict[str, Positions], table: Table) -> Iterator[pa.Table]:
    """Each item's filled cells, as the rows of a long export."""
    shared = {name: batch[name] for name in batch.column_names if "|" not in name}

    def repeated(text: str) -> pa.Array:
        return pa.repeat(pa.scalar(text, TEXT), batch.num_rows)

    for item, parts in wide.items():
        columns = {**shared, "item": repeated(item)}
        for part in ("value", "cv_pct"):
            columns[part] = batch[f"{item}|{part}"] if part in parts else repeated("")
            columns[f"{part}_heading"] = repeated(table.headings[parts.get(part, 0)])
        is_filled = pc.or_(pc.not_equal(columns["value"], ""), batch["is_ragged"])
        yield pa.table(columns).filter(is_filled)
