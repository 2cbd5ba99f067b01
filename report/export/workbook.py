"""A formatted workbook: a release's sheets for people, the figures, and what they mean."""

import math
import tempfile
from pathlib import Path
from textwrap import shorten
from typing import Any

import pyarrow as pa
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range

from ...season.errors import SmallacreError
from .cell_formats import HEADING, MOST_DECIMALS, decimals_of, number_format, write_text
from .content import Export
from .release_sheets import ReleaseSheets

# Excel's limit. The headings take a row.
MOST_ROWS = 1_048_575
# Excel's limit on a page's header, less room for its codes.
LONGEST_HEADER = 200
WIDEST_COLUMN = 50
BATCH_ROWS = 10_000
PERCENTS = ("cv_pct", "CV (%)")
ROUNDED = ("rounded", "value", "Value")


def write_workbook(export: Export, path: Path) -> None:
    if export.rows.num_rows > MOST_ROWS:
        raise SmallacreError(
            f"A worksheet holds {MOST_ROWS:,} rows, and this export has {export.rows.num_rows:,}. "
            "Narrow it with --program, --year, --state or --commodity, or write .csv or .parquet."
        )
    # Rows wait on disk, in a folder that is removed even if writing fails.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        try:
            with xlsxwriter.Workbook(str(path), options) as book:
                _write_release(book, export)
                _write_figures(book, export)
                _write_about(book, export)
        except FileCreateError as error:
            raise error.args[0] from None


def _write_release(book: Any, export: Export) -> None:
    sheets = ReleaseSheets(book, export.notice)
    for table in export.tables:
        sheets.write_table(table)
    if export.revisions is not None and (previous := export.releases[0].previous_release):
        sheets.write_revisions(export.revisions, previous)


def _write_figures(book: Any, export: Export) -> None:
    sheet, names = book.add_worksheet("Estimates"), export.rows.column_names
    heading, text = book.add_format(HEADING), book.add_format({"num_format": "@"})
    numbers = [
        book.add_format({"num_format": number_format(count)}) for count in range(MOST_DECIMALS + 1)
    ]
    widths = [len(name) + 3 for name in names]
    for column, name in enumerate(names):
        sheet.write_string(0, column, name, heading)
    row = 0
    for batch in export.rows.to_batches(BATCH_ROWS):
        for cells in zip(*map(_cells, batch.columns), strict=True):
            row += 1
            for column, cell in enumerate(cells):
                if isinstance(cell, str):
                    write_text(sheet, row, column, cell, text, names[column])
                    widths[column] = max(widths[column], len(cell) + 1)
                elif isinstance(cell, float):
                    decimals = _decimals(names[column], cell)
                    sheet.write_number(row, column, cell, numbers[decimals])
                    widths[column] = max(widths[column], len(f"{cell:,.{decimals}f}") + 2)
                elif cell is not None:
                    sheet.write(row, column, cell)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, row, len(names) - 1)
    sheet.ignore_errors({"number_stored_as_text": xl_range(1, 0, row, len(names) - 1)})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    # In a header, & starts a code.
    sheet.set_header(f"&C{shorten(export.notice, LONGEST_HEADER).replace('&', '&&')}")


def _cells(column: pa.Array) -> list[Any]:
    cells: list[Any] = column.to_pylist()
    if pa.types.is_list(column.type):
        return [" ".join(words or ()) or None for words in cells]
    if pa.types.is_floating(column.type):
        return [cell if cell is None or math.isfinite(cell) else None for cell in cells]
    return cells


def _decimals(name: str, number: float) -> int:
    """A cell keeps its full value. A rounded figure shows all of it; others, about four digits."""
    if name in PERCENTS:
        return 1
    if name in ROUNDED or number.is_integer():
        return decimals_of(number)
    return min(max(3 - math.floor(math.log10(abs(number))), 0), MOST_DECIMALS)


def _write_about(book: Any, export: Export) -> None:
    sheet, heading = book.add_worksheet("About"), book.add_format(HEADING)
    colour = "black" if export.is_public else "#B00020"
    sheet.write_string(0, 0, export.notice, book.add_format({"bold": True, "font_color": colour}))
    approvals = (
        f"Approved by {one.released_by}. SHA-256 of its figures: {one.digest}"
        for one in export.releases
    )
    if export.releases:
        write_text(sheet, 1, 0, "; ".join(approvals), None)
    for row, cells in enumerate([("Column", "Meaning"), *export.descriptions.items()], start=2):
        for column, cell in enumerate(cells):
            sheet.write_string(row, column, cell, heading if row == 2 else None)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, 100)
