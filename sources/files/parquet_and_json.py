"""Parquet and JSON, whose rows are numbered from 1 since they have no header row."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import pyarrow as pa

from . import limits
from .decoding import DecodedText
from .grid import Batch, Grid, column_as_text, numbered_from, stored_as_text, text_array
from .header import HEAD_ROWS
from .refusals import refusal, shorten


def open_parquet(stream: IO[bytes], decimal: str | None) -> Grid:
    import pyarrow.parquet as parquet

    with _refusing_damaged_file("Parquet"):
        file = parquet.ParquetFile(stream, pre_buffer=False)
        names, text_positions = file.schema_arrow.names, _text_positions(file.schema_arrow)

    def batches(positions: list[int]) -> Iterator[Batch]:
        wanted, number = [names[position] for position in positions], 1
        with _refusing_damaged_file("Parquet"):
            for batch in file.iter_batches(columns=wanted, use_threads=False):
                columns = [column_as_text(batch.column(name), decimal) for name in wanted]
                yield Batch(numbered_from(number, batch.num_rows), columns)
                number += batch.num_rows

    return Grid("Parquet", names, batches, True, text_positions)


def _text_positions(schema: pa.Schema) -> frozenset[int]:
    """Of the columns of text, and of pandas' categories, which may hold integers."""
    described = (schema.pandas_metadata or {}).get("columns", [])
    categories = {one["name"] for one in described if one["pandas_type"] == "categorical"}
    texts = (pa.string(), pa.large_string(), pa.string_view())
    return frozenset(
        at
        for at, field in enumerate(schema)
        if field.type in texts or pa.types.is_dictionary(field.type) or field.name in categories
    )


def looks_like_json(text: DecodedText) -> bool:
    start = "".join(text.start[:200].split())
    return start.startswith(('{"', "[{", "[]", "{}"))


def open_json(text: DecodedText, decimal: str | None) -> Grid:
    """A list of objects, bare or under `data` as Quick Stats' API returns it."""
    with _refusing_damaged_file("JSON"):
        document = json.loads(text.whole(limits.MAX_WHOLE_TEXT_BYTES))
    records: Any = document.get("data") if isinstance(document, dict) else document
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        message = "the JSON holds no list of records; the request may have failed"
        raise refusal("unknown_format", message, "Download it again.", value=text.start.strip())
    if not records:
        raise refusal("no_rows", "the JSON holds no records", "Check the query behind it.")
    names = list(dict.fromkeys(name for record in records for name in record))

    def batches(positions: list[int]) -> Iterator[Batch]:
        with _refusing_damaged_file("JSON"):
            columns = [
                text_array([record.get(names[position]) for record in records], decimal)
                for position in positions
            ]
        yield Batch(numbered_from(1, len(records)), columns)

    headings = [name.encode(errors="replace").decode() for name in names]
    head = ([record.get(name) for name in names] for record in records[:HEAD_ROWS])
    return Grid("JSON", headings, batches, True, stored_as_text(head))


@contextmanager
def _refusing_damaged_file(form: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        message = f"the {form} file is cut off or damaged: {shorten(str(error), 120)}"
        raise refusal("damaged_file", message, "Export or download it again.") from None
