"""A census or register: a row per household or farm, with its area and its covariates."""

from ...season.named_columns import named_covariates
from ...season.schema import Season
from ..files.column_types import NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import Reader, season_program
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.source_data import SourceData, row_schema
from .layouts.numeric_columns import IDENTIFIERS, ColumnRules, numeric_cells

UNITS = row_schema(area_id=TEXT, name=TEXT, value=NUMBER)


def read_census(opened: OpenFile, season: Season) -> SourceData:
    """Read one row per unit and column."""
    columns = areas.area_columns(season)
    table = opened.table(columns)
    positions = table.find(columns, areas.needed_area(season))
    # A unit whose cells are all blank still counts, and stops a fit that needs them.
    rules = ColumnRules(named=named_covariates(season), keeps_blanks=True)
    keys = {**columns, **IDENTIFIERS}
    cells, names = numeric_cells(table, positions, keys, season.spec.levels.leaf, rules)
    cells.blank_missing_marks("value")
    found = {
        "area_id": areas.read_areas(cells, season).area,
        "name": names,
        "value": cells.without_missing_codes("value", cells.amounts("value")[0], names),
    }
    return cells.to_source_data(UNITS, found, f"{table.form} table", RowScope())


READER = Reader(
    read_census, depends_on=(season_program, lambda _, season: named_covariates(season))
)
