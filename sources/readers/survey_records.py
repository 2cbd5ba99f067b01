"""Weighted unit records: a row per farm, segment or household, with any numeric columns."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ...season.named_columns import named_record_columns
from ...season.schema import Season
from ...season.source_file import SourceFile
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.refusals import refusal
from ..files.spelling import label_of
from ..files.table import OpenFile
from ..reader import USUAL_DEPENDENCIES, Reader
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import Cells
from ..values.commodities import COMMODITY_COLUMNS, needed_labels, read_commodities
from ..values.source_data import SourceData, row_schema
from ..values.years import YEAR_COLUMNS, read_years_or_default
from .layouts.numeric_columns import IDENTIFIERS, ColumnRules, numeric_cells

DESIGN = ("stratum", "psu", "ssu", "replicate_group")
RECORDS = row_schema(
    year=INTEGER,
    commodity=TEXT,
    state_fips=TEXT,
    area_id=TEXT,
    **dict.fromkeys(DESIGN, TEXT),
    name=TEXT,
    value=NUMBER,
)
COLUMNS = {**YEAR_COLUMNS, **COMMODITY_COLUMNS, **{name: (name,) for name in DESIGN}}
NUMERIC_DESIGN: dict[str, Sequence[str]] = {
    "weight": ("weight",),
    "fpc": ("fpc", "fpc1"),
    "ssu_fpc": ("ssu_fpc", "fpc2"),
}


def read_survey_records(opened: OpenFile, season: Season) -> SourceData:
    """Read one row per record and numeric column. The weights are among those columns."""
    own = {str(name): heading for name, heading in season.records.columns.items()}
    columns = {**COLUMNS, **areas.area_columns(season)}
    if "area" in own and "area" not in columns:
        cure = "Remove records.columns.area, and give the column its usual heading."
        raise refusal("unused_option", f"a {season.program} season has no column area", cure)
    columns |= {name: (heading,) for name, heading in own.items() if name in columns}
    numbers = NUMERIC_DESIGN | {name: (own[name],) for name in own if name in NUMERIC_DESIGN}
    table = opened.table(columns | numbers)
    needed = [label for label in needed_labels(season) if label == "commodity"]
    found_at = table.find(columns | numbers, areas.needed_area(season), *needed, *own)
    positions = {name: at for name, at in found_at.items() if name not in numbers}
    renamed = {table.headings[at]: name for name, at in found_at.items() if name in numbers}
    # A column that has our name for another, such as a body's weight, cannot be told from it.
    shadowed = {name: (name,) for name in renamed.values() if name not in map(label_of, renamed)}
    rules = ColumnRules(named=named_record_columns(season), renamed=renamed)
    keys = columns | IDENTIFIERS | shadowed
    cells, names = numeric_cells(table, positions, keys, season.spec.levels.leaf, rules)
    places = areas.read_areas(cells, season)
    year, commodity = read_years_or_default(cells, table, season), read_commodities(cells, season)
    value = _read_values(cells, names, season)
    found = {
        "year": year,
        "commodity": commodity,
        "state_fips": places.state,
        "area_id": places.area,
        **{name: areas.read_label(cells, name) for name in DESIGN if name in cells},
        "name": names,
        "value": value,
    }
    scope = RowScope(places.state, year, [season.year], commodity)
    return cells.to_source_data(RECORDS, found, f"{table.form} table", scope)


def _read_values(cells: Cells, names: pa.Array, season: Season) -> pa.Array:
    """Where no figure can be negative, a gate refuses a code such as -999 and none is guessed."""
    if season.spec.measures:
        return cells.amounts("value")[0]
    cells.blank_missing_marks("value")
    is_figure = pc.invert(pc.is_in(names, pa.array(list(NUMERIC_DESIGN))))
    return cells.without_missing_codes("value", cells.amounts("value")[0], names, is_figure)


def _named_columns(file: SourceFile, season: Season) -> object:
    return [season.records.columns, named_record_columns(season)]


READER = Reader(read_survey_records, depends_on=(*USUAL_DEPENDENCIES, _named_columns))
