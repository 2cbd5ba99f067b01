"""The sheets of a release's workbook that people read: one per commodity, and the revisions."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from textwrap import wrap
from typing import Any

import pyarrow as pa

from .cell_formats import GREEN, HEADING, decimals_of, number_format, write_text
from .reading_tables import WITHHELD, Line, ReadingTable, plain_words

# Excel's rules for a sheet's name.
LONGEST_NAME, NOT_IN_NAMES = 31, r"[\[\]:*?/\\]|^'|'$"
OTHER_SHEETS = ("Revisions", "Estimates", "About", "History")
HEADING_ROW = 3
CODE_WIDTH, FIGURE_WIDTH, CV_WIDTH, WIDEST_LABEL = 8, 15, 12, 48
LINE_HEIGHT = 13
LINE_STYLES: dict[str, dict[str, Any]] = {
    "section": {"bold": True, "font_color": GREEN, "bg_color": "#E3EDE4"},
    "heading": {"bold": True},
    "area": {},
    "others": {"italic": True},
    "subtotal": {"bold": True, "top": 4},
    "total": {"bold": True, "top": 1, "bottom": 1},
}
INDENTS = {"area": 1, "others": 1}
REVISION_HEADINGS = (
    *("Commodity", "Period", "State", "Area", "Code", "Measure"),
    *("Before", "Now", "Change"),
)


class ReleaseSheets:
    def __init__(self, book: Any, notice: str) -> None:
        self.book, self.notice = book, notice
        self.names = {name.casefold() for name in OTHER_SHEETS}
        self._format = cache(lambda items: book.add_format(dict(items)))

    def style(self, **properties: Any) -> Any:
        return self._format(tuple(sorted(properties.items())))

    def write_table(self, table: ReadingTable) -> None:
        cells = [
            [line.cells[column.measure] for line in table.lines if column.measure in line.cells]
            for column in table.columns
        ]
        decimals = [max(decimals_of(cell.value) for cell in own) for own in cells]
        has_cvs = any(cell.cv_pct is not None for own in cells for cell in own)
        # Each figure leaves room for the longest marks, so that the digits line up.
        room = max(len(cell.marks) for own in cells for cell in own)
        headings = [table.area_heading, "Code"]
        headings += [c.heading + (f"\n({c.unit})" if c.unit else "") for c in table.columns]
        headings += [f"{column.heading}\nCV (%)" for column in table.columns if has_cvs]
        widths = [
            min(
                max(len(text) for text in [headings[0], *(x.label for x in table.lines)]),
                WIDEST_LABEL,
            )
            + 4,
            max(CODE_WIDTH, *(min(len(line.code), WIDEST_LABEL) + 1 for line in table.lines)),
            *(
                max(FIGURE_WIDTH, *(len(f"{cell.value:,.{places}f}") + 4 + room for cell in own))
                for own, places in zip(cells, decimals, strict=True)
            ),
            *(
                max(CV_WIDTH, min(len(c.heading) + 3, FIGURE_WIDTH + 2))
                for c in table.columns
                if has_cvs
            ),
        ]
        sheet = self._sheet(self._unused_name(table.name), table.title, headings, widths, 2)
        for row, line in enumerate(table.lines, start=HEADING_ROW + 1):
            for column in range(len(headings)):
                sheet.write_blank(row, column, None, self.style(**LINE_STYLES[line.kind]))
            self._write_line(sheet, row, line, table, decimals, room, has_cvs)
        self._write_footnotes(sheet, HEADING_ROW + len(table.lines) + 2, table.footnotes, widths)

    def _write_line(
        self,
        sheet: Any,
        row: int,
        line: Line,
        table: ReadingTable,
        decimals: Sequence[int],
        room: int,
        has_cvs: bool,
    ) -> None:
        own = LINE_STYLES[line.kind]
        write_text(sheet, row, 0, line.label, self.style(**own, indent=INDENTS.get(line.kind, 0)))
        if line.code:
            write_text(sheet, row, 1, line.code, self.style(**own, num_format="@"))
        for at, (column, places) in enumerate(zip(table.columns, decimals, strict=True), start=2):
            if cell := line.cells.get(column.measure):
                # The marks are in the format, so that the cell stays a number.
                marks = f'" {cell.marks}"' + "_R" * (room - len(cell.marks)) if room else ""
                shown = self.style(**own, num_format=number_format(places) + marks)
                sheet.write_number(row, at, cell.value, shown)
                if has_cvs and cell.cv_pct is not None:
                    shown = self.style(**own, num_format=number_format(1), font_color="#555555")
                    sheet.write_number(row, at + len(table.columns), cell.cv_pct, shown)
            elif line.kind in ("subtotal", "total"):
                write_text(sheet, row, at, WITHHELD, self.style(**own, align="right"))

    def write_revisions(self, revisions: pa.Table, previous: str) -> None:
        rows = [list(row.values()) for row in revisions.to_pylist()]
        for row in rows:
            row[0], row[-1] = plain_words(row[0]), plain_words(row[-1])
        # A program without periods or states gets no column for them.
        kept = [at for at in range(len(REVISION_HEADINGS)) if at > 2 or any(r[at] for r in rows)]
        headings = [REVISION_HEADINGS[at] for at in kept]
        rows = [[row[at] for at in kept] for row in rows]
        widths = [
            min(max(len(str(cell)) for cell in cells) + 4, WIDEST_LABEL)
            for cells in zip(headings, *rows, strict=True)
        ]
        title = f"Changes since the release {previous}"
        sheet = self._sheet("Revisions", title, headings, widths, len(headings) - 3)
        if not rows:
            write_text(sheet, HEADING_ROW + 1, 0, "No figure has changed.", None)
        for number, row in enumerate(rows, start=HEADING_ROW + 1):
            places = max((decimals_of(cell) for cell in row if isinstance(cell, float)), default=0)
            for column, cell in enumerate(row):
                if isinstance(cell, float):
                    shown = self.style(num_format=number_format(places))
                    sheet.write_number(number, column, cell, shown)
                elif cell:
                    align = "right" if column == len(row) - 1 else "left"
                    write_text(sheet, number, column, cell, self.style(align=align))

    def _sheet(
        self, name: str, title: str, headings: Sequence[str], widths: Sequence[int], labels: int
    ) -> Any:
        """A sheet with its title and headings, the first `labels` of which head text."""
        sheet = self.book.add_worksheet(name)
        write_text(sheet, 0, 0, title, self.style(bold=True, font_size=14, font_color=GREEN))
        write_text(sheet, 1, 0, self.notice, None)
        lines = max(
            sum(len(wrap(part, width - 1)) for part in heading.split("\n"))
            for heading, width in zip(headings, widths, strict=True)
        )
        sheet.set_row(HEADING_ROW, (LINE_HEIGHT + 2) * lines + 2)
        for column, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            align = "left" if column < labels else "right"
            shown = self.style(**HEADING, text_wrap=True, valign="bottom", align=align)
            write_text(sheet, HEADING_ROW, column, heading, shown)
            sheet.set_column(column, column, width)
        sheet.freeze_panes(HEADING_ROW + 1, 1)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A:E"})
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, HEADING_ROW)
        sheet.set_footer("&CPage &P of &N")
        return sheet

    def _write_footnotes(
        self, sheet: Any, first_row: int, notes: Iterable[str], widths: Sequence[int]
    ) -> None:
        # Text spills over the empty cells beside it, so each line is a row.
        lines = (line for note in notes for line in wrap(note, sum(widths), subsequent_indent="  "))
        for row, line in enumerate(lines, start=first_row):
            write_text(sheet, row, 0, line, self.style(font_size=9))

    def _unused_name(self, wanted: str) -> str:
        plain = re.sub(NOT_IN_NAMES, " ", wanted[:LONGEST_NAME]).strip(" '") or "Sheet"
        name, number = plain, 1
        while name.casefold() in self.names:
            number += 1
            name = f"{plain[: LONGEST_NAME - len(str(number)) - 1]} {number}"
        self.names.add(name.casefold())
        return name
