"""Weighted unit records: a row per farm, segment or household, with any numeric columns."""

from collections.abc import Sequence

from ...season.errors import Problem, suggest
from ...season.named_columns import COUNT, ColumnUses, column_key, estimated_columns, record_uses
from ...season.schema import Season
from ...season.source_file import SourceFile
from ...season.vocabulary import REPLICATE_PREFIX
from ..files.column_types import INTEGER, NUMBER, TEXT
from ..files.refusals import refusal, shorten
from ..files.spelling import label_of, name_key
from ..files.table import Columns, OpenFile, Positions, Table
from ..reader import USUAL_DEPENDENCIES, Reader
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import table_cells
from ..values.commodities import COMMODITY_COLUMNS, needed_labels, read_commodities
from ..values.labels import read_label
from ..values.source_data import SourceData, row_schema
from ..values.suspected_codes import Doubt
from ..values.years import YEAR_COLUMNS, read_years_or_default
from .layouts import replicate_weights
from .layouts.numeric_columns import IDENTIFIERS, StackedCells, other_columns, stack_cells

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
# Headings that often, but not always, stand over a column of the design.
LIKELY_DESIGN = {"stratum": ("strata", "strat"), "psu": ("cluster",)}


def read_survey_records(opened: OpenFile, season: Season) -> SourceData:
    """Read one row per record and column that the estimates use. The weights are among those."""
    own = {str(name): heading for name, heading in season.records.columns.items()}
    if area := own.pop("area", None):
        opened.file = opened.file.model_copy(
            update={"area_column": opened.file.area_column or area}
        )
    keys = {**COLUMNS, **NUMERIC_DESIGN, **areas.area_columns(season, opened.file)}
    # An empty heading says that the design has no such column.
    keys |= {name: (str(heading),) * bool(heading) for name, heading in own.items()}
    table = opened.table(keys)
    needed = [label for label in needed_labels(season) if label == "commodity"]
    positions = areas.find_columns(table, keys, season, *needed, *filter(own.get, own))
    stacked = _stack_records(table, keys, positions, season)
    cells = stacked.cells
    places = areas.read_areas(cells, season)
    if len(season.sources.survey_records) > 1:
        areas.refuse_file_of_one_state(cells)
    year, commodity = read_years_or_default(cells, table, season), read_commodities(cells, season)
    found = {
        "year": year,
        "commodity": commodity,
        "state_fips": places.state,
        "area_id": places.area,
        **{name: read_label(cells, name) for name in DESIGN if name in cells},
        "name": stacked.names,
        "value": stacked.values(Doubt.RECURRING if season.spec.measures else Doubt.ANY),
    }
    scope = RowScope(places.state, year, [season.year], commodity)
    return cells.to_source_data(RECORDS, found, f"{table.form} table", scope)


def _stack_records(table: Table, keys: Columns, found: Positions, season: Season) -> StackedCells:
    uses, settings = record_uses(season), season.records
    weights = {name: name for name in NUMERIC_DESIGN if name in found}
    others = other_columns(table, {**keys, **IDENTIFIERS}, found, uses)
    _refuse_shadowed_columns(table, others, uses)
    others = {
        key: at for key, at in others.items() if label_of(table.headings[at]) not in NUMERIC_DESIGN
    }
    headings = {key: table.headings[at] for key, at in others.items()}
    sets = replicate_weights.numbered_sets(headings, settings, uses)
    used = {key: at for key, at in others.items() if uses.is_used(headings[key])}
    _note_absent_columns(table, season)
    wide = table_cells(table, found | used | {key: others[key] for one in sets for key in one})
    if season.model.reads_unit_records:
        spare = {key for one in replicate_weights.look_like_replicates(wide, sets) for key in one}
    else:
        has_design = bool(found.keys() & {"stratum", "psu", "ssu"})
        chosen, spare = replicate_weights.find_replicates(wide, sets, settings, has_design)
        weights |= {key: f"{REPLICATE_PREFIX}_{number}" for number, key in enumerate(chosen, 1)}
        _refuse_overlooked_design(table, found, season, uses)
    labels = {name: at for name, at in found.items() if name not in weights}
    measures = {key: at for key, at in used.items() if key not in spare}
    return stack_cells(table, wide, labels, measures, uses, weights)


def _refuse_shadowed_columns(table: Table, others: Positions, uses: ColumnUses) -> None:
    """A column that has our name for another, such as a body's weight, cannot be told from it."""
    for heading in (table.headings[position] for position in others.values()):
        if label_of(heading) in NUMERIC_DESIGN and column_key(heading) in uses.named:
            message = "this heading is kept for the design, and so cannot be a measure's"
            raise refusal("repeated_column", message, "Rename the column.", column=heading)


def _note_absent_columns(table: Table, season: Season) -> None:
    """Only the reader sees the headings that a misspelt name may mean."""
    if season.spec.measures or season.model.reads_unit_records:
        return
    present = {COUNT, *map(column_key, table.headings)}
    for name in dict.fromkeys(estimated_columns(season) or ()):
        if column_key(name) not in present:
            table.notes.append(
                Problem(
                    check="unknown_column",
                    severity="warning",
                    message=f"no column is headed {shorten(name)}",
                    cure=shorten(suggest(name, map(label_of, filter(None, table.headings))), 200),
                )
            )


def _refuse_overlooked_design(
    table: Table, found: Positions, season: Season, uses: ColumnUses
) -> None:
    settings = season.records
    for position, heading in enumerate(table.headings):
        for name, likely in LIKELY_DESIGN.items():
            is_known = name in found or name in settings.columns or position in found.values()
            is_unread = settings.variance == "replicates" or column_key(heading) in uses.named
            if name_key(heading) in likely and not (is_known or is_unread):
                raise refusal(
                    "ambiguous_design",
                    f"this may be the design's {name}, which changes the standard errors",
                    f'If it is, set records.columns.{name} = "{heading}". If not, set it to "".',
                    column=heading,
                )


def _record_settings(file: SourceFile, season: Season) -> object:
    keys = {"columns", "variance", "replicate_weights", "replicate_kind", "replicate_scale"}
    settings = season.records.model_dump(include=keys)
    is_one_of_several = len(season.sources.survey_records) > 1
    return [
        settings,
        is_one_of_several,
        season.model.reads_unit_records,
        record_uses(season).as_json(),
    ]


READER = Reader(read_survey_records, depends_on=(*USUAL_DEPENDENCIES, _record_settings))
