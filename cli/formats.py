"""Data for scripts: JSON or CSV on standard output, and nothing else there."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any, Literal

from ..report.formulas import guarded

OutputFormat = Literal["text", "json", "csv"]


def print_json(document: Any) -> None:
    print(json.dumps(_plain(document), indent=1))


def print_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A cell that is a list or a table is written as JSON. Formulas are guarded as in an export."""
    for row in chain([columns], rows):
        cells = (json.dumps(x) if isinstance(x, list | dict) else x for x in map(_plain, row))
        # The writer quotes only the line ends that it uses itself, so it is left with both.
        csv.writer(line := io.StringIO()).writerow(
            guarded(x) if isinstance(x, str) else x for x in cells
        )
        print(line.getvalue().removesuffix("\r\n"))


def print_rows(
    output_format: OutputFormat, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """As CSV, or as a JSON list with an object per row."""
    if output_format == "csv":
        print_csv(columns, rows)
    else:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])


def _plain(value: Any) -> Any:
    """In the types that JSON has. It has no NaN or infinity, so those become null."""
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    return value if isinstance(value, str | int | None) else str(value)
