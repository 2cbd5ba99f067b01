"""FSA's crop acreage data: the county workbook, its zip, or its sheet saved as CSV."""

import pyarrow as pa
import pyarrow.compute as pc

from ...season.schema import Season
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import USUAL_DEPENDENCIES, Reader, year_in_file_name
from ..values.acres import Acres
from ..values.cell_problems import RowScope
from ..values.cells import table_cells
from ..values.commodities import commodities_by_code
from ..values.fsa_crops import read_crop_codes, read_crop_types, small_grain_codes, tidy_fsa_label
from ..values.places import COUNTY, PLACE_COLUMNS, read_places
from ..values.source_data import SourceData, row_schema
from ..values.years import YEAR_COLUMNS, agency_years, read_years

FSA = row_schema(
    year=INTEGER,
    county_fips=TEXT,
    crop_code=INTEGER,
    crop_type=TEXT,
    crop_type_code=TEXT,
    intended_use=TEXT,
    twice_listed_use=TEXT,
    **dict.fromkeys(("planted_acres", "failed_acres", "prevented_acres"), NUMBER),
)
COLUMNS = {
    **YEAR_COLUMNS,
    **PLACE_COLUMNS,
    "crop_code": ("Crop Code", "Crop Codes"),
    "crop_name": ("Crop Name", "Crop"),
    # This heading stands over names in some years and over codes in others.
    "crop_type": ("Crop Type", "Crop Type Code"),
    "crop_type_name": ("Crop Type Name",),
    "intended_use": ("Intended Use",),
    "planted_acres": ("Planted Acres", "Planted Total"),
    # One year's workbook has this misspelling.
    "failed_acres": ("Failed Acres", "Failded Acres", "Failed Total"),
    "prevented_acres": ("Prevented Acres", "Prevented Total"),
}
NEEDED = (COUNTY, ("crop_code", "crop_name"), ("crop_type", "crop_type_name"))
# From this year, FSA lists an acre of small grain once for grain and once for grazing.
FIRST_YEAR_LISTED_TWICE = 2019
TWICE_LISTED_USES = {"GRAIN": "grain", "GR": "grain", "GRAZING": "grazing", "GZ": "grazing"}


def read_fsa(opened: OpenFile, season: Season) -> SourceData:
    table = opened.table(COLUMNS, usual_sheet="county_data")
    cells = table_cells(table, table.find(COLUMNS, *NEEDED, "planted_acres", "failed_acres"))
    year = read_years(cells, table, trust_name=True)
    places = read_places(cells, has_agency_codes=True)
    code = read_crop_codes(cells)
    crop_type, type_code, is_wanted = read_crop_types(cells, code, season)
    planted, failed, prevented = cells.amounts(
        "planted_acres", "failed_acres", optional=["prevented_acres"]
    )
    may_be_listed_twice = _may_be_listed_twice(year, code)
    use = cells.parse("intended_use", lambda text: TWICE_LISTED_USES.get(tidy_fsa_label(text)))
    if "intended_use" not in cells:
        use = cells.constant("unknown", TEXT)
    columns = {
        "year": year,
        "county_fips": places.area,
        "crop_code": code,
        "crop_type": crop_type,
        "crop_type_code": type_code,
        "intended_use": cells.parse("intended_use", tidy_fsa_label),
        "twice_listed_use": pc.if_else(may_be_listed_twice, use, None),
        "planted_acres": planted,
        "failed_acres": failed,
        "prevented_acres": prevented,
    }
    names = commodities_by_code(season, "fsa_codes")
    scope = RowScope(places.state, year, agency_years(season), code, names, is_wanted)
    acres = Acres(pc.add(planted.fill_null(0), failed.fill_null(0)))
    return cells.to_source_data(FSA, columns, f"FSA crop acreage {table.form}", scope, acres=acres)


def _may_be_listed_twice(year: pa.Array, code: pa.Array) -> pa.Array:
    is_small_grain = pc.is_in(code, pa.array(small_grain_codes(), INTEGER))
    return pc.and_(is_small_grain, pc.greater_equal(year, FIRST_YEAR_LISTED_TWICE))


READER = Reader(read_fsa, depends_on=(*USUAL_DEPENDENCIES, year_in_file_name))
