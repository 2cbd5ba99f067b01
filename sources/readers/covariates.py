"""The user's own covariates: any numeric columns beside the area, and perhaps categories."""

from ...season.labels import tidy_label
from ...season.named_columns import covariate_uses
from ...season.schema import Season
from ...season.source_file import SourceFile
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.data_rows import PLACES
from ..files.table import OpenFile
from ..reader import USUAL_DEPENDENCIES, Reader
from ..values import areas
from ..values.areas import DISTRICT_COLUMNS, GROUP_COLUMNS
from ..values.cell_problems import RowScope
from ..values.cells import table_cells
from ..values.commodities import COMMODITY_COLUMNS, commodity_parser
from ..values.source_data import SourceData, row_schema
from ..values.years import YEAR_COLUMNS, model_years, parse_year
from .layouts.numeric_columns import IDENTIFIERS, other_columns, stack_cells

COVARIATES = row_schema(
    year=INTEGER, commodity=TEXT, area_id=TEXT, stratum=TEXT, name=TEXT, value=NUMBER
)
COLUMNS = {**YEAR_COLUMNS, **COMMODITY_COLUMNS}


def read_covariates(opened: OpenFile, season: Season) -> SourceData:
    keys, labels = {**COLUMNS, **areas.area_columns(season, opened.file)}, DISTRICT_COLUMNS
    if has_any_areas := season.spec.areas == "any":
        keys, labels = keys | {"stratum": ("stratum",)}, GROUP_COLUMNS
    table, uses = opened.table(keys), covariate_uses(season)
    positions = areas.find_columns(table, keys, season)
    others = other_columns(table, keys | labels | IDENTIFIERS, positions, uses)
    stacked = stack_cells(table, table_cells(table, positions | others), positions, others, uses)
    cells = stacked.cells
    commodity_named = commodity_parser(season)
    year = cells.parse("year", lambda text: parse_year(text) if text else table.file.year, INTEGER)
    commodity = cells.parse("commodity", lambda text: commodity_named(text) if text else None)
    places = areas.read_areas(cells, season)
    value = stacked.values(places=PLACES)
    columns = {
        "year": year,
        "commodity": commodity,
        "area_id": places.area,
        "stratum": cells.parse("stratum", lambda text: tidy_label(text) or None),
        "name": stacked.names,
        "value": value,
    }
    scope = RowScope(places.state, year, model_years(season), commodity)
    is_kept = has_any_areas or value.is_valid()
    return cells.to_source_data(COVARIATES, columns, f"{table.form} table", scope, is_kept)


def _named_columns(file: SourceFile, season: Season) -> object:
    return covariate_uses(season).as_json()


READER = Reader(read_covariates, depends_on=(*USUAL_DEPENDENCIES, _named_columns))
