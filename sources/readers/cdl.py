"""NASS's county totals of the Cropland Data Layer, in acres or pixels."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import Problem
from ...season.files import SourceFile
from ...season.geography import counties
from ...season.schema import Season
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.refusals import refusal, unused_option
from ..files.spelling import name_key
from ..files.table import OpenFile, Table
from ..reader import USUAL_DEPENDENCIES, Reader, year_in_file_name
from ..values.acres import Acres
from ..values.cell_problems import RowScope
from ..values.cells import stack_columns, table_cells
from ..values.commodities import commodities_by_code
from ..values.places import COUNTY, PLACE_COLUMNS, read_places
from ..values.source_data import SourceData, row_schema
from ..values.years import YEAR_COLUMNS, agency_years, read_years

CDL = row_schema(year=INTEGER, county_fips=TEXT, category=INTEGER, acres=NUMBER)
COLUMNS = {**YEAR_COLUMNS, **PLACE_COLUMNS}
CATEGORY_HEADING = re.compile(r"category([0-9]{1,3})")

SQUARE_METERS_PER_ACRE = 4046.8564224
# The resolutions at which the layer has been published.
PIXEL_METERS = (10.0, 30.0, 56.0)
# A table with water, towns, forest and grass accounts for the whole of each county.
LAND_COVER = {111, 121, 141, 176}
# The full table has over a hundred categories. One with this many or fewer is an extract.
MAX_CATEGORIES_IN_EXTRACT = 50
# What a full table's total may be, as a share of the county's rough outline. The range is
# narrow enough that only one unit can fit.
WHOLE_COUNTY_SHARES = (0.88, 1.12)
# An extract may cover any less of the county, but not much more.
MAX_COUNTY_SHARE = 1.5
UNIT_CURE = 'Give it beside the path: unit = "acres", or unit = "pixels" and pixel_meters = 30.'


def read_cdl(opened: OpenFile, season: Season) -> SourceData:
    table = opened.table(COLUMNS)
    positions = table.find(COLUMNS, COUNTY)
    categories = _category_positions(table)
    positions |= {str(category): position for category, position in categories.items()}
    headings = {str(category): table.headings[at] for category, at in categories.items()}
    stacked = (stack_columns(rows, headings, skip=["", "0"]) for rows in table.batches(positions))
    cells = table_cells(table, positions, stacked)

    year = read_years(cells, table, trust_name=True)
    places = read_places(cells)
    category = cells.parse("value_heading", _category_of, INTEGER)
    (amount,) = cells.amounts("value")
    columns = {"year": year, "county_fips": places.area, "category": category, "acres": amount}
    # A ragged row spoils all its categories.
    scope_category = pc.if_else(cells["is_ragged"], pa.scalar(None, INTEGER), category)
    names = commodities_by_code(season, "cdl_categories")
    scope = RowScope(places.state, year, agency_years(season), scope_category, names)
    is_filled = pc.not_equal(amount, 0).fill_null(False)
    data = cells.to_source_data(CDL, columns, "CDL", scope, is_filled, Acres(amount))

    is_complete = categories.keys() >= LAND_COVER and len(categories) > MAX_CATEGORIES_IN_EXTRACT
    meters = _pixel_meters(table, _share_of_county(data.rows), is_complete, data.problems)
    return replace(
        data,
        rows=_in_acres(data.rows, meters),
        left_out_acres=_in_acres(data.left_out_acres, meters),
        layout=f"CDL county {_unit_name(meters)}",
    )


def _in_acres(rows: pa.Table, pixel_meters: float | None) -> pa.Table:
    acres = pc.multiply(rows["acres"], _acres_per_unit(pixel_meters))
    return rows.set_column(rows.schema.get_field_index("acres"), "acres", acres)


def _units_in_name(name: str) -> tuple[list[str], list[float]]:
    """The units and pixel sizes that a file's name mentions."""
    units = [
        f"{word}s" for word in ("acre", "pixel") if re.search(f"(?<![a-z]){word}", name.lower())
    ]
    return units, [float(size) for size in re.findall(r"(?<!\d)([1-9]\d)m(?![a-z])", name.lower())]


def _unit_in_file_name(file: SourceFile, season: Season) -> object:
    return _units_in_name(file.path.name)


def _category_of(heading: str) -> int | None:
    found = CATEGORY_HEADING.fullmatch(name_key(heading))
    return int(found[1]) if found else None


def _category_positions(table: Table) -> dict[int, int]:
    positions = {}
    for position, heading in enumerate(table.headings):
        if (category := _category_of(heading)) is not None:
            if category in positions:
                raise table.repeated_column_error(position)
            positions[category] = position
    if not positions:
        cure = "Give NASS's county acreage or pixel count table."
        raise refusal("missing_column", "no column is headed like Category_001", cure)
    return positions


def _share_of_county(rows: pa.Table) -> float | None:
    """In the median county, the table's total over the county's own acres."""
    totals = rows.group_by(["county_fips", "year"]).aggregate([("acres", "sum")]).to_pydict()
    shares = [
        total / outline
        for fips, total in zip(totals["county_fips"], totals["acres_sum"], strict=True)
        if fips in counties() and (outline := counties()[fips].outline_acres)
    ]
    return float(np.median(shares)) if shares else None


def _acres_per_unit(pixel_meters: float | None) -> float:
    return 1.0 if pixel_meters is None else pixel_meters**2 / SQUARE_METERS_PER_ACRE


def _unit_name(pixel_meters: float | None) -> str:
    return "acres" if pixel_meters is None else f"{pixel_meters:g} m pixels"


def _possible_units(table: Table) -> list[float | None]:
    """The sides of a pixel, and None for acres, that the options and the file's name allow."""
    units, sizes = _units_in_name(" ".join(table.names))
    if table.file.unit == "acres":
        return [None]
    if table.file.pixel_meters:
        return [table.file.pixel_meters]
    if table.file.unit == "pixels" or units == ["pixels"]:
        return [sizes[0]] if len(set(sizes)) == 1 else [*PIXEL_METERS]
    return [None] if units == ["acres"] else [None, *PIXEL_METERS]


def _pixel_meters(
    table: Table, share: float | None, is_complete: bool, notes: list[Problem]
) -> float | None:
    """The side of a pixel, or None for acres, checked against the counties' areas."""
    least, most = WHOLE_COUNTY_SHARES if is_complete else (-np.inf, MAX_COUNTY_SHARE)

    def fits(meters: float | None) -> bool:
        return share is None or least <= share * _acres_per_unit(meters) <= most

    readings = _possible_units(table)
    if table.file.unit == "acres" and table.file.pixel_meters:
        notes.append(unused_option("pixel_meters", "the unit is acres"))
    if len(readings) > 1:
        fitting = list(filter(fits, readings))
        if not is_complete or len(fitting) != 1:
            message = (
                f"cannot tell whether the table counts {' or '.join(map(_unit_name, readings))}"
            )
            raise refusal("ambiguous_unit", message, UNIT_CURE)
        message = f"read as {_unit_name(fitting[0])}, since that adds up to the counties' areas"
        notes.append(Problem(check="unit_from_areas", severity="info", message=message))
        return fitting[0]
    [meters] = readings
    if share is not None and not fits(meters):
        covered = share * _acres_per_unit(meters)
        message = (
            f"read as {_unit_name(meters)}, the table covers {covered:.0%} of a typical county"
        )
        raise refusal("wrong_unit", message, UNIT_CURE)
    return meters


READER = Reader(read_cdl, depends_on=(*USUAL_DEPENDENCIES, year_in_file_name, _unit_in_file_name))
