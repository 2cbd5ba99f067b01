"""The survey's direct estimates and their uncertainty, by area."""

from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

from ...season.schema import Season
from ..files.column_types import NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import Reader
from ..values.cells import Cells, Numbers, z_as_zero
from ..values.figures import blank_missing_marks, without_census_codes
from ..values.missing_codes import is_controlled
from ..values.source_data import SourceData, row_schema
from ..values.suspected_codes import Doubt
from ..values.years import survey_years
from .layouts.estimate_tables import KEY_COLUMNS, KEY_TYPES, EstimateTable, open_estimate_table
from .layouts.margins_of_error import MARGIN_HEADINGS, margins_as_errors, without_plus_minus

SURVEY = row_schema(
    **KEY_TYPES,
    area_id=TEXT,
    measure=TEXT,
    **dict.fromkeys(("estimate", "variance", "se", "cv_pct", "reports", "reported_acres"), NUMBER),
    estimate_code=TEXT,
    variance_code=TEXT,
    is_combined=pa.bool_(),
)
COLUMNS = {
    **KEY_COLUMNS,
    "value": ("estimate", "indication", "value"),
    "variance": ("variance", "var"),
    "se": ("se", "standard_error", "std_error"),
    "cv_pct": ("cv_pct", "cv_percent", "cv"),
    "moe": MARGIN_HEADINGS,
    "reports": ("reports", "n_reports", "number_of_reports"),
    "reported_acres": ("reported_acres",),
}
UNCERTAINTIES = ("variance", "se", "cv_pct", "moe")
OTHER_NUMBERS = (*UNCERTAINTIES, "reports", "reported_acres")
# The `variance_code` of a figure that has no sampling error.
EXACT = "EXACT"


def read_survey(opened: OpenFile, season: Season) -> SourceData:
    years = survey_years(season)
    table = open_estimate_table(
        opened, season, years, COLUMNS, UNCERTAINTIES, optional=OTHER_NUMBERS
    )
    cells = table.cells
    columns = table.read_area_columns(season)
    cells["cv_pct"] = pc.replace_substring_regex(cells["cv_pct"], r"(\d)\s*%$", r"\1")
    if "moe" in cells:
        cells["moe"] = without_plus_minus(cells["moe"])
    is_exact = _take_controlled_codes(cells)
    estimate, *others = _read_numbers(table, season)
    columns |= {name: parsed.values for name, parsed in zip(OTHER_NUMBERS, others, strict=True)}
    columns["se"] = pc.coalesce(
        columns["se"], margins_as_errors(cells, columns["moe"], opened.file)
    )
    uncertainties = others[: len(UNCERTAINTIES)]
    has_number = reduce(pc.or_, (parsed.values.is_valid() for parsed in uncertainties))
    code = pc.coalesce(*(parsed.codes for parsed in uncertainties))
    columns |= {
        "estimate": pc.multiply(z_as_zero(estimate), table.unit_factor),
        "estimate_code": estimate.codes,
        "variance_code": pc.if_else(
            has_number, pa.scalar(None, TEXT), pc.if_else(is_exact, EXACT, code)
        ),
    }
    has_districts = columns["district_code"].null_count < cells.size
    schema = SURVEY.append(pa.field("district_code", TEXT)) if has_districts else SURVEY
    return table.to_source_data(schema, columns)


def _take_controlled_codes(cells: Cells) -> pa.Array:
    """Empty the cells that mark a controlled estimate, and return their rows."""
    is_exact = cells.constant(False, pa.bool_())
    for column in filter(cells.__contains__, UNCERTAINTIES):
        text = cells[column]
        starts_so = pc.or_(pc.starts_with(text, "-"), pc.starts_with(text, "*"))
        codes = [one for one in text.filter(starts_so).unique().to_pylist() if is_controlled(one)]
        if codes:
            is_code = pc.is_in(text, pa.array(codes))
            cells[column], is_exact = pc.if_else(is_code, "", text), pc.or_(is_exact, is_code)
    return is_exact


def _read_numbers(table: EstimateTable, season: Season) -> list[Numbers]:
    cells, columns = table.cells, ("value", *OTHER_NUMBERS)
    blank_missing_marks(cells, *columns)
    numbers = [
        Numbers(without_census_codes(cells, column, values), codes)
        for column, (values, codes) in zip(columns, cells.numbers(*columns), strict=True)
    ]
    doubts = {"value": Doubt.RECURRING}
    if not season.spec.measures:
        doubts = dict.fromkeys(columns, Doubt.LIKE_A_CODE) | {"value": Doubt.ANY}
    for column, parsed in zip(columns, numbers, strict=True):
        if column in doubts:
            table.refuse_suspected_codes(column, parsed.values, doubts[column])
    return numbers


READER = Reader(read_survey)
