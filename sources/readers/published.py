"""NASS's county release: its counties and combined rows, of the season's year and earlier ones."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...season.origins import DERIVED, FILLED, MODELLED, PUBLISHED
from ...season.schema import Season
from ..files.column_types import NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import Reader
from ..values.areas import DISTRICT_COLUMNS
from ..values.cells import z_as_zero
from ..values.districts import parse_district
from ..values.rejections import BadCell, LeftOut
from ..values.source_data import SourceData, row_schema
from ..values.suspected_codes import Doubt
from ..values.years import YEARS
from .layouts.cv_column import numbers_with_cv
from .layouts.estimate_tables import KEY_COLUMNS, KEY_TYPES, open_estimate_table

PUBLISHED_ROWS = row_schema(
    **KEY_TYPES,
    area_id=TEXT,
    district_code=TEXT,
    measure=TEXT,
    value=NUMBER,
    value_code=TEXT,
    cv_pct=NUMBER,
    is_combined=pa.bool_(),
)
COLUMNS = {
    **KEY_COLUMNS,
    "district_code": DISTRICT_COLUMNS["district_code"],
    "value": ("value", "estimate"),
    "cv_pct": ("cv_pct", "cv_percent", "cv"),
    "origin": ("origin",),
}
# NASS files what is combined across districts under these codes.
NO_DISTRICT_CODES = ("00", "98", "99")
NASS_WORDS = ("", PUBLISHED, "nass", "usda", "official")


def read_published(opened: OpenFile, season: Season) -> SourceData:
    years = range(season.year, YEARS.start - 1, -1)
    table = open_estimate_table(opened, season, years, COLUMNS, optional=("cv_pct",))
    # A bad cell in an earlier year costs only its row, so it stops no fit.
    table = replace(table, years_used=[season.year])
    cells = table.cells
    cells.parse("origin", _require_nass_origin)
    columns = table.read_area_columns(season)
    # Here the combined rows are put to use, and need no note.
    cells.notes[:] = [note for note in cells.notes if note.check != "combined_counties"]
    value, cv_pct = numbers_with_cv(cells, "value")
    table.refuse_suspected_codes("value", value.values, Doubt.RECURRING)
    cells["state_fips"] = columns["state_fips"].fill_null("")
    columns |= {
        "district_code": cells.parse(["district_code", "state_fips"], _parse_district),
        "value": pc.multiply(z_as_zero(value), table.unit_factor),
        "value_code": value.codes,
        "cv_pct": cv_pct.values,
    }
    return table.to_source_data(PUBLISHED_ROWS, columns)


def _parse_district(text: str, state_fips: str) -> str | None:
    code = parse_district(text, state_fips)
    return None if code in NO_DISTRICT_CODES else code


def _require_nass_origin(text: str) -> None:
    """An export of ours, given as a release, must not pass its estimates off as NASS's."""
    if (word := text.lower()) in (DERIVED, FILLED, MODELLED, "estimated"):
        raise LeftOut("not_published", "that NASS did not publish", word, "warning")
    if word not in NASS_WORDS:
        cure = f"Write {PUBLISHED} for NASS's figure, or remove the row."
        raise BadCell("bad_origin", "not the origin of a published figure", cure)


READER = Reader(read_published)
