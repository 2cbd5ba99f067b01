"""Tables with any number of columns of numbers or categories, which become one row per cell."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....season.errors import Problem
from ....season.labels import common_spellings, level_name, tidy_label
from ....season.named_columns import column_key
from ...files.column_types import TEXT
from ...files.refusals import join_names, refusal
from ...files.spelling import label_of, name_key
from ...files.table import Columns, Positions, Table
from ...values.areas import TWO_LETTER_CODE
from ...values.cells import Cells, stack_columns, table_cells
from ...values.missing_codes import MISSING_MARKS, declared_codes, is_among
from ...values.numbers import NOT_AVAILABLE, is_number, to_numbers

# No heading, or the one that pandas gives a saved index.
UNNAMED = re.compile(r"|unnamed[0-9]+|indexlevel[0-9]+")
TRUTH_VALUES = {"TRUE": "1", "FALSE": "0"}
# Unasked, text is a category if its levels have this many rows each on average, and are so few.
ROWS_PER_LEVEL = 2
MOST_LEVELS = 60
# A unit's own number, which is no figure.
IDENTIFIERS = {"id": ("id", "record_id", "unit_id")}


@dataclass(frozen=True, kw_only=True)
class ColumnRules:
    """Which columns, beside those of numbers, become cells; and under what names."""

    # The names that the season's settings ask for, which are read even if they hold text.
    named: Collection[str] = ()
    # Whether other columns of text are read too, where they look like categories.
    finds_categories: bool = False
    # Our name for a column, by its heading.
    renamed: Mapping[str, str] = field(default_factory=dict)
    keeps_blanks: bool = False


class StackedCells(NamedTuple):
    """`cells` has the column `value`. A category's cell has the value 1, and its level's name."""

    cells: Cells
    names: pa.Array


def numeric_cells(
    table: Table, positions: Positions, keys: Columns, area_word: str, rules: ColumnRules
) -> StackedCells:
    """One row for each cell of the columns of numbers and categories, other than the `keys`."""
    named = {column_key(name) for name in rules.named}
    candidates = _candidate_positions(table, keys, named, positions)
    wide = table_cells(table, positions | candidates)
    headings: dict[str, str] = {}
    categories, ignored = [], []
    for key, position in candidates.items():
        heading = table.headings[position]
        codes, is_named = declared_codes(table.file.missing, heading), column_key(heading) in named
        text = _without_blanks(wide[key], codes or [])
        if _is_numeric(text):
            headings[key] = heading
        elif (is_named or rules.finds_categories) and (read := _as_levels(text, is_named)):
            wide[key], headings[key] = read.text, heading
            categories += [heading] * read.is_category
        else:
            ignored.append(heading)
    if not headings:
        cure = f"Add a column of numbers beside the {area_word}."
        raise refusal("missing_column", "the table has no numeric column", cure)
    if ignored:
        message = f"left out the columns that hold few or no numbers: {join_names(ignored)}"
        table.notes.append(Problem(check="text_columns", severity="warning", message=message))
    rows = pa.table({key: wide[key] for key in ("row_number", "is_ragged", *positions, *headings)})
    stacked = stack_columns(rows, headings, skip=[] if rules.keeps_blanks else [""])
    cells = table_cells(table, positions, [stacked])
    return StackedCells(cells, _name_cells(cells, categories, rules.renamed))


def _name_cells(cells: Cells, categories: list[str], renamed: Mapping[str, str]) -> pa.Array:
    ours = {name_key(heading): name for heading, name in renamed.items()}
    names = cells.parse("value_heading", lambda text: ours.get(name_key(text)) or label_of(text))
    is_category = pc.is_in(cells["value_heading"], pa.array(categories, TEXT))
    is_level = pc.and_(is_category, pc.not_equal(cells["value"], ""))
    levels = pc.binary_join_element_wise(names, cells["value"], level_name("", ""))
    cells["value"] = pc.if_else(is_level, "1", cells["value"])
    return pc.if_else(is_level, levels, names)


def _candidate_positions(
    table: Table, keys: Columns, named: Collection[str], found: Positions
) -> dict[str, int]:
    key_headings = {name_key(heading) for headings in keys.values() for heading in headings}
    positions = {}
    for position, heading in enumerate(table.headings):
        is_asked_for = column_key(heading) in named and position not in found.values()
        is_unnamed = UNNAMED.fullmatch(label_of(heading).replace("_", ""))
        if (is_asked_for or name_key(heading) not in key_headings) and not is_unnamed:
            key = f"covariate {label_of(heading)}"
            if key in positions:
                raise table.repeated_column_error(position)
            positions[key] = position
    return dict(sorted(positions.items()))


def _without_blanks(text: pa.Array, codes: list[float | str]) -> pa.Array:
    """With each word that stands for a blank emptied. "None" may be a level, and so may NA."""
    is_code = pc.match_substring_regex(text, f"^({TWO_LETTER_CODE.pattern})?$")
    has_codes = is_code.false_count == 0 and len({*text.unique().to_pylist()} - {"", "NA"}) > 0
    words = NOT_AVAILABLE - {"NONE", "NA" if has_codes else ""}
    is_blank = pc.is_in(pc.utf8_upper(text), pa.array(sorted(words)))
    if codes:
        is_blank = pc.or_(is_blank, is_among(text, to_numbers(text, "."), codes))
    return pc.if_else(is_blank, "", text)


def _is_numeric(text: pa.Array) -> bool:
    """Whether half the filled cells are numbers. A few mistyped ones must not hide a column."""
    is_coded = pc.match_substring_regex(text, r"^(\(\w\w?\))?$")
    is_marked = pc.is_in(pc.utf8_upper(text), pa.array([*MISSING_MARKS, *NOT_AVAILABLE]))
    numbers: int = is_number(text).true_count
    return numbers > 0 and 2 * numbers >= int(pc.or_(is_coded, is_marked).false_count)


class Levels(NamedTuple):
    text: pa.Array
    # False for TRUE and FALSE, which have become 1 and 0.
    is_category: bool


def _as_levels(text: pa.Array, is_named: bool) -> Levels | None:
    """Each level in one spelling; None for text such as names, which hardly ever repeats."""
    encoded = text.dictionary_encode()
    given = encoded.dictionary.to_pylist()
    spelling = common_spellings(one for one in given if tidy_label(one) and one.strip(".:*"))
    levels = {level.upper() for level in spelling.values()}
    if is_truth := levels <= TRUTH_VALUES.keys():
        spelling = {one: TRUTH_VALUES[level.upper()] for one, level in spelling.items()}
    most = min(pc.not_equal(text, "").true_count / ROWS_PER_LEVEL, MOST_LEVELS)
    if not levels or not (is_named or 1 < len(levels) <= most):
        return None
    read = pa.array([spelling.get(one, "") for one in given], TEXT).take(encoded.indices)
    return Levels(read, not is_truth)
