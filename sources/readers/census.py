"""A census or register: a row per household or farm, with its area and its covariates."""

from ...season.named_columns import census_uses
from ...season.schema import Season
from ...season.source_file import SourceFile
from ..files.column_types import NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import Reader, season_program
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import table_cells
from ..values.source_data import SourceData, row_schema
from .layouts.numeric_columns import IDENTIFIERS, other_columns, stack_cells

UNITS = row_schema(area_id=TEXT, name=TEXT, value=NUMBER)


def read_census(opened: OpenFile, season: Season) -> SourceData:
    """Read one row per unit and column."""
    keys, uses = areas.area_columns(season, opened.file), census_uses(season)
    table = opened.table(keys)
    positions = areas.find_columns(table, keys, season)
    columns = other_columns(table, {**keys, **IDENTIFIERS}, positions, uses)
    # With no covariate at all, any column serves to count the units.
    columns = {
        key: at for key, at in columns.items() if uses.is_used(table.headings[at])
    } or columns
    wide = table_cells(table, positions | columns)
    stacked = stack_cells(table, wide, positions, columns, uses)
    if len(season.sources.census) > 1:
        areas.refuse_file_of_one_state(stacked.cells)
    found = {
        "area_id": areas.read_areas(stacked.cells, season).area,
        "name": stacked.names,
        "value": stacked.values(),
    }
    return stacked.cells.to_source_data(UNITS, found, f"{table.form} table", RowScope())


def _census_settings(file: SourceFile, season: Season) -> object:
    return [len(season.sources.census) > 1, census_uses(season).as_json()]


READER = Reader(read_census, depends_on=(season_program, _census_settings))
