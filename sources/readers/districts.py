"""Counties to agricultural statistics districts: a table, county_list.txt or Quick Stats."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.schema import Season
from ..files.column_types import INTEGER, TEXT
from ..files.table import OpenFile
from ..reader import Reader, season_program, season_year
from ..values import areas
from ..values.areas import DISTRICT_COLUMNS, GROUP_COLUMNS
from ..values.cell_problems import RowScope
from ..values.cells import Cells, line_cells, table_cells
from ..values.districts import parse_district
from ..values.labels import read_label
from ..values.places import COUNTY, PLACE_COLUMNS, read_places
from ..values.rejections import LeftOut
from ..values.source_data import SourceData, row_schema
from ..values.years import parse_year
from .layouts import quickstats

DISTRICTS = row_schema(
    state_fips=TEXT, area_id=TEXT, district_code=TEXT, district_name=TEXT, name=TEXT
)
COLUMNS = {**PLACE_COLUMNS, **DISTRICT_COLUMNS, "name": ("name",)}
COUNTY_LIST_LINE = (
    r"(?P<state>\d\d) +(?P<district_code>\d\d) +(?P<county_code>\d{3}) +"
    r"(?P<county_name>\S.*?)\s+(?P<flag>[12])"
)
# NASS's codes for combined districts and for the whole state.
NO_DISTRICT = ("98", "99")


def read_districts(opened: OpenFile, season: Season) -> SourceData:
    if season.spec.areas != "counties":
        return _read_groups(opened, season)
    if cells := line_cells(opened, COUNTY_LIST_LINE):
        cells.parse("flag", _parse_flag)
        return _read_assignments(cells, "NASS county list", _names_in_county_list(cells))
    table = opened.table(COLUMNS, quickstats.COLUMNS)
    if not quickstats.is_export(table):
        cells = table_cells(table, table.find(COLUMNS, COUNTY, "district_code"))
        return _read_assignments(cells, f"{table.form} table", cells["district_name"])
    cells = quickstats.select_assignments(table)
    year = cells.parse("year", parse_year, INTEGER).fill_null(0).to_numpy()
    # Of two years equally near, the earlier was in force.
    distance = 2 * np.abs(year - season.year) + (year > season.year)
    return _read_assignments(
        cells, quickstats.layout_name(table), cells["district_name"], pa.array(distance)
    )


def _read_groups(opened: OpenFile, season: Season) -> SourceData:
    """Read the groups of areas that are not counties, such as the regions of states."""
    columns = {**areas.area_columns(season, opened.file), **GROUP_COLUMNS}
    table = opened.table(columns)
    cells = table_cells(table, areas.find_columns(table, columns, season, "group"))
    places = areas.read_areas(cells, season)
    found = {
        "state_fips": places.state,
        "area_id": places.area,
        "district_code": read_label(cells, "group", season.spec.levels.group),
        "district_name": _or_null(cells["group_name"]),
        "name": _or_null(cells["name"]),
    }
    return cells.to_source_data(DISTRICTS, found, f"{table.form} table", RowScope(places.state))


def _read_assignments(
    cells: Cells, layout: str, district_names: pa.Array, distance: pa.Array | None = None
) -> SourceData:
    places = read_places(cells)
    cells["state_fips"] = places.state.fill_null("")
    columns = {
        "state_fips": places.state,
        "area_id": places.area,
        "district_code": cells.parse(["district_code", "state_fips"], _parse_assigned_district),
        "district_name": _or_null(district_names),
        "name": _or_null(cells["name" if "name" in cells else "county_name"]),
        "distance": cells.constant(0, INTEGER) if distance is None else distance.cast(INTEGER),
    }
    schema = DISTRICTS.append(pa.field("distance", INTEGER))
    data = cells.to_source_data(schema, columns, layout, RowScope(places.state))
    return replace(data, rows=_nearest_assignments(data.rows))


def _nearest_assignments(rows: pa.Table) -> pa.Table:
    """Each county's district in the nearest year. A tie keeps both, for the checks to judge."""
    nearest = rows.group_by("area_id").aggregate([("distance", "min")])
    least = nearest["distance_min"].take(pc.index_in(rows["area_id"], nearest["area_id"]))
    rows = rows.filter(pc.equal(rows["distance"], least))
    firsts = rows.group_by(["area_id", "district_code"]).aggregate([("row_number", "min")])
    return rows.filter(pc.is_in(rows["row_number"], firsts["row_number_min"])).select(
        DISTRICTS.names
    )


def _or_null(text: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(text, ""), pa.scalar(None, TEXT), text)


def _parse_flag(flag: str) -> None:
    if flag == "2":
        raise LeftOut("historical_rows", "of past assignments", "history flag 2")


def _parse_assigned_district(text: str, state_fips: str) -> str:
    code = parse_district(text, state_fips)
    if code is None or code in NO_DISTRICT:
        cure = "Give each county's district code."
        raise LeftOut("no_district", "without a district", text or "empty", "warning", cure)
    return code


def _names_in_county_list(cells: Cells) -> pa.Array:
    """Each row's district name, which stands in the district's row for county 999."""
    keys = pc.binary_join_element_wise(cells["state"], cells["district_code"], cells["flag"], "")
    is_district = pc.equal(cells["county_code"], "999")
    names = pc.replace_substring_regex(cells["county_name"].filter(is_district), r"^D\d\d\s+", "")
    return names.take(pc.index_in(keys, keys.filter(is_district)))


READER = Reader(read_districts, depends_on=(season_year, season_program))
