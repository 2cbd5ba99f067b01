"""The Standardized Precipitation Index by climate division: NOAA's nClimDiv file, or a table."""

import pyarrow as pa
import pyarrow.compute as pc

from ...season.schema import Season
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.refusals import join_names, refusal
from ..files.table import OpenFile
from ..reader import Reader, season_year
from ..values.cell_problems import RowScope
from ..values.cells import Cells, line_cells, stack_columns, table_cells
from ..values.codes import digits_of
from ..values.rejections import BadCell
from ..values.source_data import SourceData, row_schema
from ..values.years import YEAR_COLUMNS, parse_year
from .layouts.noaa import DIVISION_COLUMNS, parse_division, state_of_division

SPI = row_schema(division_id=TEXT, year=INTEGER, month=INTEGER, spi=NUMBER)

SPI_COLUMNS = {**DIVISION_COLUMNS, **YEAR_COLUMNS, "month": ("month",), "value": ("spi",)}

MONTHS = {f"month_{number}": f"month {number}" for number in range(1, 13)}
SPI_LINE = r"(?P<division_id>\d{4})(?P<element>\d\d)(?P<year>\d{4})" + "".join(
    rf"\s+(?P<{month}>\S+)" for month in MONTHS
)
# The index over 1, 2, 3, 6, 9, 12 and 24 months.
SPI_ELEMENTS = {str(element) for element in range(71, 78)}
# NOAA marks a missing value -99.99, or in some files -9.99.
MISSING_CODES = (-99.99, -9.99)


def read_spi(opened: OpenFile, season: Season) -> SourceData:
    if lines := line_cells(opened, SPI_LINE):
        cells, layout = _by_month(lines), "nClimDiv"
    else:
        table = opened.table(SPI_COLUMNS)
        if not table.has(*DIVISION_COLUMNS["division_id"]):
            message = "no line has a division's 10-digit key followed by twelve values"
            cure = "Give NOAA's climdiv-sp01dv file, or a table of division_id, year, month, spi."
            raise refusal("wrong_layout", message, cure)
        cells, layout = (
            table_cells(table, table.find(SPI_COLUMNS, *SPI_COLUMNS)),
            f"{table.form} table",
        )
    division = cells.parse("division_id", parse_division)
    year = cells.parse("year", parse_year, INTEGER)
    month = cells.parse("month", _parse_month, INTEGER)
    (spi,) = cells.amounts("value")
    columns = {"division_id": division, "year": year, "month": month, "spi": spi}
    scope = RowScope(cells.parse("division_id", state_of_division), year, [season.year])
    is_known = pc.invert(pc.is_in(pc.round(spi, 2), pa.array([*MISSING_CODES, None], NUMBER)))
    return cells.to_source_data(SPI, columns, layout, scope, is_known)


def _by_month(lines: Cells) -> Cells:
    """Turn NOAA's lines of twelve values into one row per month."""
    elements = set(lines["element"].unique().to_pylist()) - {""}
    if len(elements) > 1 or not elements <= SPI_ELEMENTS:
        message = (
            f"the file holds element {join_names(sorted(elements))}, not one of SPI's, 71 to 77"
        )
        raise refusal("wrong_layout", message, "Give one SPI file, such as climdiv-sp01dv.")
    if pc.any(pc.starts_with(lines["division_id"], "00")).as_py():
        message = "the file holds statewide values"
        raise refusal("wrong_layout", message, "Give the divisional file, climdiv-sp01dv.")
    # Even a line that is cut short tells its division and year.
    keys = {
        "division_id": pc.utf8_slice_codeunits(lines["line"], 0, 4),
        "year": pc.utf8_slice_codeunits(lines["line"], 6, 10),
    }
    wide = pa.table({name: lines[name] for name in ("row_number", "is_ragged", *MONTHS)} | keys)
    cells = Cells(stack_columns(wide, MONTHS, skip=[""]), {}, lines.notes, lines.size)
    cells["month"] = pc.replace_substring(cells["value_heading"], "month ", "")
    return cells


def _parse_month(text: str) -> int:
    digits = digits_of(text)
    if digits and 1 <= int(digits) <= len(MONTHS):
        return int(digits)
    raise BadCell("bad_month", "not a month", "Write a number from 1 to 12.")


READER = Reader(read_spi, depends_on=(season_year,))
