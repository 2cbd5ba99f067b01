"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from ...season.errors import Problem
from ...season.files import SourceFile
from . import limits
from .grid import Batch, Grid, as_text, numbered_from, stored_as_text, text_array
from .header import HEAD_ROWS, Header, KnownHeadings, check_header, find_header
from .refusals import join_names, refusal
from .spelling import name_key

# Rows turned into text at a time, which bounds the memory beside the sheet's own.
BATCH_ROWS = 50_000
# A sheet with this share of the best sheet's known headings makes the choice ambiguous.
RIVAL_SHEET_SHARE = Fraction(2, 3)
# Blocks of a sheet's XML overlap by more than a cell's tag, so that none is split unseen.
OVERLAP_BYTES = 200
EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>\s*<(?!/)')
ERROR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>]* t="e"')


def open_workbook(
    stream: IO[bytes],
    file: SourceFile,
    known: KnownHeadings,
    usual_sheet: str,
    notes: list[Problem],
) -> Grid:
    """Open the sheet that the options name, else `usual_sheet`, else the best match."""
    with _refusing_damaged_file():
        error_cells = _scan_xlsx(stream)
        stream.seek(0)
        with CalamineWorkbook.from_filelike(stream) as book:
            sheet, header = _choose_sheet(book, file.sheet, known, usual_sheet)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # Calamine reads #DIV/0! and its like as empty, which would pass for "no data".
    for row, column in error_cells.get(sheet.name, []):
        if 0 <= row < len(rows) and column < len(rows[row]):
            rows[row][column] = "#ERROR!"
    check_header(header, file, notes)
    del rows[: header.rows_above]

    def batches(positions: list[int]) -> Iterator[Batch]:
        for start in range(0, len(rows), BATCH_ROWS):
            part = rows[start : start + BATCH_ROWS]
            columns = [text_array([row[at] for row in part], file.decimal) for at in positions]
            yield Batch(numbered_from(header.rows_above + start + 1, len(part)), columns)

    return Grid("workbook", header.headings, batches, True, stored_as_text(rows[:HEAD_ROWS]))


def _as_text_rows(rows: list[list[Any]]) -> list[list[str]]:
    return [[as_text(cell, None) for cell in row] for row in rows]


def _choose_sheet(
    book: CalamineWorkbook, wanted: str | None, known: KnownHeadings, usual: str
) -> tuple[CalamineSheet, Header]:
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    named = [name for name in names if name == wanted] or [
        name for name in names if (wanted or usual) and name_key(name) == name_key(wanted or usual)
    ]
    cure = 'Name one in the season file: { path = "...", sheet = "..." }.'
    if wanted and not named:
        message = f"no such sheet; the workbook has {join_names(names)}"
        raise refusal("ambiguous_sheet", message, cure, value=wanted)
    headers: dict[str, Header] = {}
    for name in named or names:
        sheet = book.get_sheet_by_name(name)
        if sheet.height:
            head = sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
            headers[name] = find_header(_as_text_rows(head), known)
            # Loading is slow and a sheet is large, so hold on to the best one only.
            if name == max(headers, key=lambda name: headers[name].matches):
                chosen = sheet
    if not headers:
        raise refusal("empty_file", "the workbook has no data", "Export or download it again.")
    # A second sheet that is nearly as good a match may hold more of the data, or newer data.
    best = headers[chosen.name].matches
    rivals = [
        name for name, header in headers.items() if header.matches >= RIVAL_SHEET_SHARE * best
    ]
    if len(rivals) > 1:
        raise refusal(
            "ambiguous_sheet", f"cannot choose among the sheets {join_names(rivals)}", cure
        )
    return chosen, headers[chosen.name]


def _scan_xlsx(stream: IO[bytes]) -> dict[str, list[tuple[int, int]]]:
    """Check each sheet's extent before memory is set aside for it, and find its error cells."""
    if not zipfile.is_zipfile(stream):
        return {}
    with zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        found = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            with archive.open(str(PurePosixPath("/xl", targets[link]))[1:]) as part:
                found[sheet.get("name", "")] = list(_scan_sheet(part))
        return found


def _scan_sheet(part: IO[bytes]) -> Iterator[tuple[int, int]]:
    block = part.read(limits.MEGABYTE)
    extent = EXTENT.search(block)
    # A sheet may be padded with empty rows, which take no memory.
    seems_large = extent and _column_number(extent[1]) * int(extent[2]) > limits.MAX_SHEET_CELLS
    width = height = 0
    while block:
        if seems_large and (filled := FILLED_CELL.findall(block)):
            columns, rows = zip(*filled, strict=True)
            width = max(width, *map(_column_number, set(columns)))
            height = max(height, *map(int, set(rows)))
            if width * height > limits.MAX_SHEET_CELLS:
                raise limits.over_limit("a sheet's used range", limits.MAX_SHEET_CELLS, "cells")
        if b't="e"' in block:
            for letters, row in ERROR_CELL.findall(block):
                yield int(row) - 1, _column_number(letters) - 1
        following = part.read(limits.MEGABYTE)
        block = following and block[-OVERLAP_BYTES:] + following


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


@contextmanager
def _refusing_damaged_file() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        expected = (CalamineError, ElementTree.ParseError, LookupError, RuntimeError, ValueError)
        # A Rust panic has no class that can be imported.
        if not isinstance(error, expected) and type(error).__name__ != "PanicException":
            raise
        message = f"the workbook is damaged or has a password: {error}"
        raise refusal("damaged_file", message, "Save it again as xlsx or CSV.") from None
