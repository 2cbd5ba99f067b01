"""The user's own covariates: any numeric columns beside the area, and perhaps categories."""

from ...season.labels import tidy_label
from ...season.named_columns import named_covariates
from ...season.schema import Season
from ...season.source_file import SourceFile
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import USUAL_DEPENDENCIES, Reader
from ..values import areas
from ..values.areas import DISTRICT_COLUMNS, GROUP_COLUMNS
from ..values.cell_problems import RowScope
from ..values.commodities import COMMODITY_COLUMNS, commodity_parser
from ..values.source_data import SourceData, row_schema
from ..values.years import YEAR_COLUMNS, model_years, parse_year
from .layouts.numeric_columns import ColumnRules, numeric_cells

COVARIATES = row_schema(
    year=INTEGER, commodity=TEXT, area_id=TEXT, stratum=TEXT, name=TEXT, value=NUMBER
)
COLUMNS = {**YEAR_COLUMNS, **COMMODITY_COLUMNS}


def read_covariates(opened: OpenFile, season: Season) -> SourceData:
    columns, labels = {**COLUMNS, **areas.area_columns(season)}, DISTRICT_COLUMNS
    rules = ColumnRules()
    if has_any_areas := season.spec.areas == "any":
        # An area whose covariates are all blank is still listed, and has them imputed.
        rules = ColumnRules(
            named=named_covariates(season), finds_categories=True, keeps_blanks=True
        )
        columns, labels = columns | {"stratum": ("stratum",)}, GROUP_COLUMNS
    table = opened.table(columns)
    positions = table.find(columns, areas.needed_area(season))
    cells, names = numeric_cells(table, positions, columns | labels, season.spec.levels.leaf, rules)
    commodity_named = commodity_parser(season)
    year = cells.parse("year", lambda text: parse_year(text) if text else table.file.year, INTEGER)
    commodity = cells.parse("commodity", lambda text: commodity_named(text) if text else None)
    places = areas.read_areas(cells, season)
    cells.blank_missing_marks("value")
    value = cells.without_missing_codes("value", cells.amounts("value")[0], names)
    columns = {
        "year": year,
        "commodity": commodity,
        "area_id": places.area,
        "stratum": cells.parse("stratum", lambda text: tidy_label(text) or None),
        "name": names,
        "value": value,
    }
    scope = RowScope(places.state, year, model_years(season), commodity)
    is_kept = has_any_areas or value.is_valid()
    return cells.to_source_data(COVARIATES, columns, f"{table.form} table", scope, is_kept)


def _named_columns(file: SourceFile, season: Season) -> object:
    return named_covariates(season) if season.spec.areas == "any" else None


READER = Reader(read_covariates, depends_on=(*USUAL_DEPENDENCIES, _named_columns))
