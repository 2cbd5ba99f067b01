"""A board's decisions: figures to set, areas to withhold or publish, and withdrawals."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.adjustments import ACTIONS, SET, WITHDRAW, WITHHOLD, WITHHOLD_APPLIED
from ...season.errors import InputError, Problem, suggest
from ...season.schema import Season
from ...season.source_file import SourceFile
from ...season.vocabulary import ALL, counted
from ..files.column_types import NUMBER, TEXT
from ..files.table import Columns, OpenFile
from ..reader import Reader
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import Cells, table_cells
from ..values.commodities import UNNAMED_MEASURE, commodity_parser, measure_parser, needed_labels
from ..values.numbers import is_blank
from ..values.periods import read_periods
from ..values.rejections import BadCell, LeftOut
from ..values.source_data import SourceData, row_schema
from ..values.years import read_years_or_default
from .layouts.estimate_tables import KEY_COLUMNS, KEY_TYPES

ADJUSTMENTS = row_schema(
    **KEY_TYPES, area_id=TEXT, measure=TEXT, action=TEXT, value=NUMBER, reason=TEXT, author=TEXT
)
COLUMNS = {
    **KEY_COLUMNS,
    "action": ("action",),
    "value": ("value",),
    "reason": ("reason",),
    "author": ("author",),
}
# The review page writes a ' before these, so that a spreadsheet does not run the cell as a formula.
FORMULA_GUARD = r"^'([-=+@])"


def read_adjustments(opened: OpenFile, season: Season) -> SourceData:
    columns = {**COLUMNS, **_area_columns(season, opened.file)}
    table = opened.table(columns)
    labels = [label for label in needed_labels(season) if label != "measure"]
    positions = areas.find_columns(table, columns, season, *labels, "action", "reason")
    layout = f"{table.form} table"
    try:
        cells = table_cells(table, positions)
    except InputError as refusal:
        # A board may have no adjustments yet, or have taken back its last.
        if [problem.check for problem in refusal.problems] != ["no_rows"]:
            raise
        return SourceData(ADJUSTMENTS.empty_table(), table.notes, layout, 0)
    for column in positions:
        cells[column] = pc.replace_substring_regex(cells[column], FORMULA_GUARD, r"\1")

    year = read_years_or_default(cells, table, season)
    places = areas.read_areas(cells, season)
    action = cells.parse("action", _parse_action)
    cells["known_action"] = action.fill_null("")
    (value,) = cells.numbers("value")
    cells["value_code"] = value.codes.fill_null("")
    cells.parse(["value", "value_code", "known_action"], _require_value_with_set_only)
    rows = {
        "year": year,
        "period": read_periods(cells, season),
        "commodity": _read_commodities(cells, season),
        "state_fips": places.state,
        "area_id": places.area,
        "measure": _read_measures(cells, season),
        "action": action,
        "value": value.values,
        "reason": cells.parse("reason", _parse_reason),
        "author": cells.parse("author", lambda text: None if is_blank(text) else text),
    }
    _note_other_years(cells, year, season)
    _note_unread_rows(cells, year, season)
    scope = RowScope(places.state, year, [season.year], rows["commodity"], may_be_stray=False)
    return cells.to_source_data(ADJUSTMENTS, rows, layout, scope)


def _area_columns(season: Season, file: SourceFile) -> Columns:
    """Whatever its areas are, a program's file may head them county_fips."""
    columns, name = (
        dict(areas.area_columns(season, file)),
        areas.NEEDED_COLUMNS[season.spec.areas][0],
    )
    return columns | {name: (*columns[name], "county_fips", "area_id")}


def _parse_action(text: str) -> str:
    if text.lower() not in ACTIONS:
        raise BadCell("bad_action", "not an action", suggest(text, ACTIONS))
    return text.lower()


def _require_value_with_set_only(value: str, code: str, action: str) -> None:
    if action == SET and (code or is_blank(value)):
        cure = "Give the figure as a number; or, to withhold it, write withhold as the action."
        raise BadCell("adjustment_value", "set needs a value", cure)
    if action and action != SET and not (code or is_blank(value)):
        cure = "Leave the cell empty. To change the figure too, add a row whose action is set."
        raise BadCell("adjustment_value", f"{action} takes no value", cure)


def _parse_reason(text: str) -> str:
    if is_blank(text):
        raise BadCell("missing_reason", "an adjustment needs a reason", "Say why it is made.")
    return text


def _read_commodities(cells: Cells, season: Season) -> pa.Array:
    known, word = _never_left_out(commodity_parser(season)), season.spec.commodity_word

    def parse(text: str) -> str:
        if text in season.spec.derived_commodities:
            cure = f"Adjust one {word} of those that it combines."
            raise BadCell("derived_commodity", "this is worked out from others", cure)
        return known(text) if text or needed_labels(season) else ALL

    return cells.parse("commodity", parse)


def _read_measures(cells: Cells, season: Season) -> pa.Array:
    """An area's measures are published together, so only `set` and its withdrawal have one."""
    known = _never_left_out(measure_parser(season))

    def parse(text: str, action: str) -> str | None:
        if action != SET and not (action == WITHDRAW and text):
            return None
        return known(text) if text or needed_labels(season) else UNNAMED_MEASURE

    return cells.parse(["measure", "known_action"], parse)


def _never_left_out(parser: Callable[[str], str]) -> Callable[[str], str]:
    """Other sources skip a row of an unknown name. A board's decision must not be skipped."""

    def parse(text: str) -> str:
        try:
            return parser(text)
        except LeftOut as left:
            raise BadCell(left.check, f"the row is {left.reason}", left.cure) from None

    return parse


def _note_unread_rows(cells: Cells, year: pa.Array, season: Season) -> None:
    """Refuse this year's pooled rows, and mark each unread row that may be meant to withhold."""
    outcomes, leaf = cells.problems.outcomes(), season.spec.levels.leaf
    for index in np.flatnonzero(~cells.problems.is_sound()).tolist():
        row = cells["row_number"][index].as_py()
        if outcomes[index].as_py() == "pooled_rows" and year[index].as_py() in (season.year, None):
            message = f"an adjustment names one {leaf}, and this row pools several"
            cells.notes.append(
                Problem(check="pooled_rows", message=message, cure="Correct its code.", row=row)
            )
        if cells["known_action"][index].as_py() in (WITHHOLD, ""):
            cells.notes.append(
                Problem(
                    check=WITHHOLD_APPLIED,
                    severity="warning",
                    row=row,
                    message=f"the row cannot be read, and may be meant to withhold a {leaf}",
                    cure="No release is made until it is corrected or removed.",
                )
            )


def _note_other_years(cells: Cells, year: pa.Array, season: Season) -> None:
    others = cells["row_number"].filter(pc.not_equal(year, season.year)).to_pylist()
    if others:
        cells.notes.append(
            Problem(
                check="adjustment_of_this_year",
                severity="warning",
                row=others[0],
                column="year",
                message=f"left out {counted(len(others))} of another year than {season.year}",
                cure="Correct the year, if it is a slip.",
            )
        )


READER = Reader(read_adjustments)
