"""Earlier years' figures, with their standard errors and origins where the file gives them."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...season.schema import Season
from ..files.column_types import NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import Reader
from ..values.cells import z_as_zero
from ..values.numbers import is_blank
from ..values.rejections import BadCell
from ..values.source_data import SourceData, row_schema
from ..values.suspected_codes import Doubt
from ..values.years import YEARS, survey_years
from .layouts.cv_column import numbers_with_cv
from .layouts.estimate_tables import KEY_COLUMNS, KEY_TYPES, EstimateTable, open_estimate_table
from .layouts.quickstats import LAYOUT_PREFIX

OFFICIAL = row_schema(
    **KEY_TYPES,
    area_id=TEXT,
    measure=TEXT,
    value=NUMBER,
    value_code=TEXT,
    is_combined=pa.bool_(),
    se=NUMBER,
    origin=TEXT,
)
COLUMNS = {
    **KEY_COLUMNS,
    "value": ("value", "estimate"),
    "se": ("se", "standard_error", "std_error"),
    "cv_pct": ("cv_pct", "cv_percent", "cv"),
    "origin": ("origin",),
}
ORIGINS = {
    **dict.fromkeys(("published", "nass", "usda", "official", "derived"), "published"),
    **dict.fromkeys(("estimated", "smallacre", "adjusted"), "estimated"),
    **dict.fromkeys(("modelled", "modeled", "filled"), "estimated"),
}


def read_official(opened: OpenFile, season: Season) -> SourceData:
    earlier = range(season.year - 1, YEARS.start - 1, -1)
    table = open_estimate_table(opened, season, earlier, COLUMNS, optional=("origin",))
    # A bad cell in an older year costs only its row, so it stops no fit.
    table = replace(table, years_used=[year - 1 for year in survey_years(season)])
    columns = table.read_area_columns(season) | _read_figures(table)
    origins = table.cells.parse("origin", _parse_origin)
    if stated := opened.file.origin or "published" * table.layout.startswith(LAYOUT_PREFIX):
        origins = pc.fill_null(origins, stated)
    return table.to_source_data(OFFICIAL, columns | {"origin": origins})


def _read_figures(table: EstimateTable) -> dict[str, pa.Array]:
    """The columns `value`, `value_code` and `se`. A CV stands in for a missing standard error."""
    given, se, cv_pct = numbers_with_cv(table.cells, "value", "se")
    table.refuse_suspected_codes("value", given.values, Doubt.RECURRING)
    value = pc.multiply(z_as_zero(given), table.unit_factor)
    return {
        "value": value,
        "value_code": given.codes,
        "se": pc.coalesce(
            pc.multiply(se.values, table.unit_factor),
            pc.multiply(pc.divide(cv_pct.values, 100.0), value),
        ),
    }


def _parse_origin(word: str) -> str | None:
    if is_blank(word):
        return None
    if word.lower() not in ORIGINS:
        message = "cannot tell whether this means an agency's own figure or a model's estimate"
        cure = "Write published for an agency's figure, and estimated for smallacre's."
        raise BadCell("bad_origin", message, cure)
    return ORIGINS[word.lower()]


READER = Reader(read_official)
