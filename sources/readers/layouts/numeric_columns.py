"""Tables with any number of columns of numbers or categories, which become one row per cell."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....season.errors import Problem
from ....season.labels import level_name
from ....season.named_columns import ColumnUses, column_key
from ...files.column_types import TEXT
from ...files.refusals import join_names, refusal
from ...files.spelling import label_of, name_key
from ...files.table import Columns, Positions, Table
from ...values.cells import Cells, stack_columns, table_cells
from ...values.figures import blank_missing_marks, refuse_suspected_codes, without_census_codes
from ...values.suspected_codes import Doubt
from ...values.value_labels import doubtful_values, own_labels
from .column_kinds import read_column

# No heading, or the one that pandas gives a saved index.
UNNAMED = re.compile(r"|unnamed[0-9]+|indexlevel[0-9]+")
# A unit's own number, which is no figure.
IDENTIFIERS = {"id": ("id", "record_id", "unit_id")}


def other_columns(table: Table, keys: Columns, found: Positions, uses: ColumnUses) -> Positions:
    """The columns beside the `keys`, each under a name that no key has."""
    key_headings = {name_key(heading) for headings in keys.values() for heading in headings}
    taken = {position for name, position in found.items() if name in keys}
    positions: Positions = {}
    for position, heading in enumerate(table.headings):
        is_asked_for = column_key(heading) in uses.named and position not in taken
        is_unnamed = UNNAMED.fullmatch(label_of(heading).replace("_", ""))
        if (is_asked_for or name_key(heading) not in key_headings) and not is_unnamed:
            first = positions.setdefault(f"column {label_of(heading)}", position)
            if first != position:
                table.require_equal(position, first)
    return dict(sorted(positions.items()))


class StackedCells(NamedTuple):
    """`cells` has the column `value`. A category's cell has the value 1, and its level's name."""

    cells: Cells
    names: pa.Array
    # The headings whose numbers may hold codes, with the values that their labels put in doubt.
    judged: Mapping[str, list[float]]

    def values(self, doubt: Doubt = Doubt.ANY, places: Sequence[str] = ()) -> pa.Array:
        """Read these last, so that no code is suspected in a row that is left out."""
        cells, headings = self.cells, self.cells["value_heading"]
        blank_missing_marks(cells, "value")
        values = without_census_codes(cells, "value", cells.amounts("value")[0])
        series = pc.if_else(pc.is_in(headings, pa.array(list(self.judged), TEXT)), headings, None)
        if "commodity" in cells:
            series = pc.binary_join_element_wise(series, cells["commodity"], " ")
        refuse_suspected_codes(cells, "value", values, series, doubt, places, self.judged)
        return values


def stack_cells(
    table: Table,
    wide: Cells,
    keys: Positions,
    columns: Positions,
    uses: ColumnUses,
    weights: Mapping[str, str] | None = None,
) -> StackedCells:
    """One row for each cell of the `columns` that hold numbers or categories.

    `weights` gives our names for the columns of a design, which are numbers and hold no codes.
    """
    weights = weights or {}
    headings = {key: wide.heading(key) for key in weights}
    categories, ignored, judged = [], [], {}
    for key, position in columns.items():
        heading = table.headings[position]
        if (read := read_column(table, wide, key, position, uses)) is None:
            ignored.append(heading)
            continue
        if read.is_category:
            categories.append(heading)
        elif uses.is_used(heading):
            labels = own_labels(table, position)
            judged[heading] = (
                doubtful_values(wide[key], labels, table.file.decimal) if labels else []
            )
        wide[key], headings[key] = read.text, heading
    if not headings:
        cure = "Add a column of numbers, or correct the names in the season file."
        raise refusal("missing_column", "the table has no numeric column to read", cure)
    if ignored:
        message = (
            f"left out the columns of text or labels, which no setting names: {join_names(ignored)}"
        )
        table.notes.append(Problem(check="text_columns", severity="warning", message=message))
    rows = pa.table({key: wide[key] for key in ("row_number", "is_ragged", *keys, *headings)})
    stacked = stack_columns(rows, headings, skip=[] if uses.keeps_blanks else [""])
    cells = table_cells(table, keys, [stacked])
    if table.file.missing is not None and not isinstance(table.file.missing, dict):
        # Codes that are declared for the whole file are not meant for weights or levels.
        figures = {headings[key] for key in headings.keys() - weights.keys()} - {*categories}
        cells.missing = dict.fromkeys(figures, table.file.missing)
    renamed = {headings[key]: name for key, name in weights.items()}
    return StackedCells(cells, _name_cells(cells, categories, renamed), judged)


def _name_cells(cells: Cells, categories: Collection[str], renamed: Mapping[str, str]) -> pa.Array:
    names = cells.parse("value_heading", lambda text: renamed.get(text) or label_of(text))
    if not categories:
        return names
    is_category = pc.is_in(cells["value_heading"], pa.array(categories, TEXT))
    is_level = pc.and_(is_category, pc.not_equal(cells["value"], ""))
    levels = pc.binary_join_element_wise(names, cells["value"], level_name("", ""))
    cells["value"] = pc.if_else(is_level, "1", cells["value"])
    return pc.if_else(is_level, levels, names)
