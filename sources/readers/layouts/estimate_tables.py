"""Tables with one estimate per row, in our own layouts or from Quick Stats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from ....season.errors import InputError, Problem
from ....season.schema import Season
from ....season.vocabulary import counted
from ...files.column_types import INTEGER, TEXT
from ...files.data_rows import PLACES
from ...files.refusals import refusal
from ...files.table import Columns, OpenFile, Positions, Table
from ...values import areas
from ...values.acres import Acres
from ...values.cell_problems import RowScope
from ...values.cells import Cells, table_cells, z_as_zero
from ...values.commodities import COMMODITY_COLUMNS, needed_labels, read_commodities, read_measures
from ...values.districts import districts_of_combined_rows
from ...values.figures import refuse_suspected_codes
from ...values.periods import read_periods
from ...values.places import STATE_COLUMNS
from ...values.source_data import SourceData
from ...values.suspected_codes import Doubt
from ...values.years import YEAR_COLUMNS, read_years, read_years_or_default
from . import quickstats
from .quickstats_items import ITEM, known_items

KEY_TYPES = {"year": INTEGER, "period": TEXT, "commodity": TEXT, "state_fips": TEXT}

KEY_COLUMNS = {
    **YEAR_COLUMNS,
    **COMMODITY_COLUMNS,
    "measure": ("measure",),
    "period": ("period", "quarter"),
}
COMBINED_ROW_COLUMNS = {"district_code": ("district_code", "asd_code", "ag_district_code")}

# A table with one of these is by county, and so holds no targets.
COUNTY_HEADINGS = ("county_fips", "county_fips_code", "fips", "county", "county_code")
# How alike (0 to 1) an unread heading must be to an optional column's to be called a misspelling.
MIN_MISSPELLING_SIMILARITY = 0.8
# Headings that are no misspellings, but may well hold an optional column.
LIKELY_HEADINGS = {"reports": ("n", "sample_size", "samp_size", "n_obs")}


@dataclass(frozen=True)
class EstimateTable:
    """A file's cells, with each row's year, period, commodity and measure already read."""

    cells: Cells
    keys: Mapping[str, pa.Array]
    layout: str
    years_used: Sequence[int]
    acre_measures: Sequence[str]
    # Turns production into the yield's unit.
    unit_factor: pa.Array | float = 1.0

    def read_area_columns(self, season: Season) -> dict[str, pa.Array]:
        """The columns `state_fips`, `area_id`, `is_combined` and, if combined, `district_code`."""
        places = areas.read_areas(self.cells, season, keep_combined=True)
        if combined := places.is_combined.true_count:
            message = f"{counted(combined)} of combined counties, which count as no county"
            self.cells.notes.append(
                Problem(check="combined_counties", severity="info", message=message)
            )
        return {
            "state_fips": places.state,
            "area_id": places.area,
            "is_combined": places.is_combined,
            "district_code": districts_of_combined_rows(self.cells, places),
        }

    def read_value_columns(self) -> dict[str, pa.Array]:
        """The columns `value` and `value_code`."""
        (value,) = self.cells.numbers("value")
        return {"value": pc.multiply(z_as_zero(value), self.unit_factor), "value_code": value.codes}

    def refuse_suspected_codes(self, column: str, values: pa.Array, doubt: Doubt) -> None:
        """Each commodity's measure is judged alone. NASS's own exports have no such codes."""
        if not self.layout.startswith(quickstats.LAYOUT_PREFIX):
            series = pc.binary_join_element_wise(self.keys["commodity"], self.keys["measure"], " ")
            # One area's figure may well be the same in every year and period.
            refuse_suspected_codes(self.cells, column, values, series, doubt, PLACES)

    def to_source_data(self, schema: pa.Schema, columns: Mapping[str, pa.Array]) -> SourceData:
        """The sound rows, with their keys and these columns."""
        year, commodity = self.keys["year"], self.keys["commodity"]
        scope = RowScope(columns["state_fips"], year, self.years_used, commodity)
        measure, figure = self.keys["measure"], columns.get("estimate", columns.get("value"))
        is_in_acres = pc.is_in(measure, pa.array(self.acre_measures, TEXT))
        acres = Acres(pc.if_else(is_in_acres, figure, None), measure)
        given = {**self.keys, **columns}
        return self.cells.to_source_data(schema, given, self.layout, scope, acres=acres)


def open_estimate_table(
    opened: OpenFile,
    season: Season,
    years: Sequence[int],
    columns: Columns,
    *required: tuple[str, ...],
    optional: Sequence[str] = (),
    is_by_area: bool = True,
) -> EstimateTable:
    """Find the layout and read the keys. A misspelt `optional` column draws a warning."""
    spec = season.spec
    has_counties = spec.areas == "counties"
    columns = {
        **columns,
        **(areas.area_columns(season, opened.file) if is_by_area else STATE_COLUMNS),
    }
    if has_counties and is_by_area:
        columns |= COMBINED_ROW_COLUMNS
    table = opened.table(columns, quickstats.COLUMNS)
    in_acres = [measure.name for measure in spec.measure_specs if measure.unit == "acres"]
    if has_counties and quickstats.is_export(table):
        items = known_items(season)
        wholes = ["STATE", "NATIONAL"] if spec.has_national_target else ["STATE"]
        levels = ["COUNTY"] if is_by_area else wholes
        cells = quickstats.select_estimates(table, levels, years, items, spec.commodity_word)
        commodity, measure, factor = cells.parse("item", items.get, ITEM).flatten()
        keys = {"year": read_years(cells, table), "commodity": commodity, "measure": measure}
        return EstimateTable(cells, keys, quickstats.layout_name(table), years, in_acres, factor)

    needed: list[str | tuple[str, ...]] = [*needed_labels(season), "value", *required]
    try:
        if is_by_area:
            positions = areas.find_columns(table, columns, season, *needed)
        else:
            positions = table.find(columns, *needed, *["state"] * has_counties)
    except InputError:
        if quickstats.is_export(table):
            raise _unusable_export_error(season) from None
        raise
    if not is_by_area and table.has(*COUNTY_HEADINGS):
        cure = f"Give targets for the {spec.levels.whole} only."
        if "official" in spec.sources:
            cure += f" List {spec.levels.leaf} figures under official."
        raise refusal("wrong_layout", "the table has a county column", cure)
    _note_misspelt_columns(table, optional, positions)
    cells = table_cells(table, positions)
    keys = {
        "year": read_years_or_default(cells, table, season),
        "period": read_periods(cells, season),
        "commodity": read_commodities(cells, season),
        "measure": read_measures(cells, season),
    }
    return EstimateTable(cells, keys, f"{table.form} table", years, in_acres)


def _unusable_export_error(season: Season) -> InputError:
    message = f"this is a Quick Stats export, which a {season.program} season cannot use"
    cure = f"Give a table in the layout that `smallacre init --program {season.program}` writes."
    return refusal("wrong_layout", message, cure)


def _note_misspelt_columns(table: Table, optional: Sequence[str], found: Positions) -> None:
    for name in optional:
        likely = next(filter(table.has, LIKELY_HEADINGS.get(name, ())), None)
        if name not in found and (
            heading := table.nearest_unused(name, found, MIN_MISSPELLING_SIMILARITY) or likely
        ):
            table.notes.append(
                Problem(
                    check="unknown_column",
                    severity="warning",
                    message="this column is not read",
                    cure=f"Did you mean {name}?",
                    column=heading,
                )
            )
