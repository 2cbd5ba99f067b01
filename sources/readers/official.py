"""Earlier years' figures, with their standard errors and origins where the file gives them."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import Problem
from ...season.schema import Season
from ..files.column_types import NUMBER, TEXT
from ..files.refusals import join_names
from ..files.table import OpenFile
from ..reader import Reader
from ..values.cells import Cells, z_as_zero
from ..values.source_data import SourceData, row_schema
from ..values.years import YEARS, survey_years
from .layouts.estimate_tables import KEY_COLUMNS, KEY_TYPES, EstimateTable, open_estimate_table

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
FIRST_EXPORT_HEADINGS = (
    "year", "period", "commodity", "state_fips", "county_fips", "measure", "value",
)  # fmt: skip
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
    origins = _read_origins(table.cells)
    # The first release's export states no origin, but has headings of its own.
    if tuple(table.headings[: len(FIRST_EXPORT_HEADINGS)]) == FIRST_EXPORT_HEADINGS:
        origins = pc.fill_null(origins, "estimated")
    return table.to_source_data(OFFICIAL, columns | {"origin": origins})


def _read_figures(table: EstimateTable) -> dict[str, pa.Array]:
    """The columns `value`, `value_code` and `se`. A CV stands in for a missing standard error."""
    cells = table.cells
    cells["cv_pct"] = pc.replace_substring_regex(cells["cv_pct"], r"(\d)\s*%$", r"\1")
    given, se, cv_pct = cells.numbers("value", "se", "cv_pct")
    value = pc.multiply(z_as_zero(given), table.unit_factor)
    return {
        "value": value,
        "value_code": given.codes,
        "se": pc.coalesce(
            pc.multiply(se.values, table.unit_factor),
            pc.multiply(pc.divide(cv_pct.values, 100.0), value),
        ),
    }


def _read_origins(cells: Cells) -> pa.Array:
    """Each row's origin. A word that names none leaves it unknown, with a warning."""
    words = pc.unique(cells["origin"]).to_pylist()
    if unknown := sorted(word for word in words if word and word.lower() not in ORIGINS):
        cells.notes.append(
            Problem(
                check="unknown_origin",
                severity="warning",
                message=f"the origin is taken as unknown where it is {join_names(unknown)}",
                cure="Write published for an agency's figure, and estimated for smallacre's.",
                column="origin",
            )
        )
    return cells.parse("origin", lambda word: ORIGINS.get(word.lower()))


READER = Reader(read_official)
