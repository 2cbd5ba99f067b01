"""Whether a column of a user's table holds numbers, a category, or text of no use."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....season.labels import tidy_label
from ....season.named_columns import ColumnUses, column_key
from ...files.column_types import TEXT
from ...files.refusals import option_line, refusal, shorten
from ...files.spelling import label_of
from ...files.table import Table
from ...values.cells import Cells
from ...values.labels import TWO_LETTER_CODE, first_row, one_spelling
from ...values.missing_codes import MISSING_MARKS, declared_codes, is_among, is_settled
from ...values.numbers import NOT_AVAILABLE, is_number, to_numbers
from ...values.value_labels import NO_ANSWER, is_declared_as_numbers, labels_of, own_labels

TRUTH_VALUES = {"TRUE": "1", "FALSE": "0"}
# Unasked, text is a category if its levels have this many rows each on average, and are so few.
ROWS_PER_LEVEL = 2
MOST_LEVELS = 60
# These are bad cells in a column of numbers, and no reason to leave the column out.
NUMBER_WITH_UNIT = r"^(?:[$€£] ?-?[\d.,]+|-?[\d.,]+ ?[%$€£])$"
NUMBER_WITH_WORD = r"^-?[\d.,]+ \pL+$"


class Column(NamedTuple):
    text: pa.Array
    is_category: bool


def read_column(
    table: Table, wide: Cells, key: str, position: int, uses: ColumnUses
) -> Column | None:
    """The cells as numbers or as levels in one spelling each; None for text such as names."""
    heading = table.headings[position]
    name, codes = column_key(heading), declared_codes(table.file.missing, heading) or []
    given = wide[key]
    if by_label := [code for code, label in own_labels(table, position).items() if label in codes]:
        given = pc.if_else(pc.is_in(given, pa.array(by_label)), "", given)
    wide[key] = text = _without_blanks(given, codes)
    distinct = text.unique()
    distinct = distinct.filter(pc.not_equal(distinct, ""))
    most_levels = min(pc.not_equal(text, "").true_count / ROWS_PER_LEVEL, MOST_LEVELS)
    repeats = len(distinct) <= most_levels

    is_amount = name in uses.amounts or is_declared_as_numbers(table, position)
    is_listed = name in uses.categories and not is_amount
    # A yes or no has the same meaning as a number.
    may_be_codes = is_listed or not (is_amount or _all_match(distinct, "^[01]$"))
    labels = labels_of(text, table, position) if may_be_codes else None
    is_text = may_be_codes and position in table.text_positions and _all_match(distinct, r"^\d+$")
    if labels is None and not (is_text or is_listed) and _is_numeric(text, distinct, repeats):
        return Column(given, False)
    is_named = name in uses.named
    if not (is_named or uses.finds_categories):
        return None
    if is_text and not is_listed and not (repeats and uses.has_categories):
        _refuse_if_used(wide, key, distinct[0].as_py(), uses)
        return None
    if labels is not None:
        is_open = uses.is_used(heading) and not is_settled(table.file.missing, heading)
        if is_open and any(map(NO_ANSWER.search, labels.unique().to_pylist())):
            # As numbers, these codes are asked about.
            return Column(given, False)
        wide[key] = labels
    if not uses.has_categories:
        return None
    return _as_levels(wide, key, is_named or labels is not None, most_levels)


def _refuse_if_used(wide: Cells, key: str, example: str, uses: ColumnUses) -> None:
    heading, listed = wide.heading(key), wide.file.numbers if wide.file else []
    if uses.is_used(heading):
        as_codes = f'add "{label_of(heading)}" to model.categories, or ' * uses.has_categories
        raise refusal(
            "numbers_as_text",
            "the file stores these numbers as text, so they may be amounts or codes",
            f"For amounts, write {option_line('numbers', [*listed, heading])}. For codes, "
            f"{as_codes}leave the column out.",
            row=first_row(wide, key, example),
            column=shorten(heading),
            value=example,
        )


def _all_match(distinct: pa.Array, pattern: str) -> bool:
    return len(distinct) > 0 and not pc.match_substring_regex(distinct, pattern).false_count


def _without_blanks(text: pa.Array, codes: list[float | str]) -> pa.Array:
    """With each word that stands for a blank emptied. "None" may be a level, and so may NA."""
    distinct = text.unique()
    others = distinct.filter(pc.invert(pc.is_in(distinct, pa.array(["", "NA"]))))
    has_codes = _all_match(others, f"^{TWO_LETTER_CODE.pattern}$")
    words = NOT_AVAILABLE - {"NONE", "NA" if has_codes else ""} | {*MISSING_MARKS} - {"N"}
    is_blank = pc.is_in(pc.utf8_upper(distinct), pa.array(sorted(words)))
    if codes:
        is_blank = pc.or_(is_blank, is_among(distinct, to_numbers(distinct, "."), codes))
    blanks = distinct.filter(is_blank)
    return pc.if_else(pc.is_in(text, blanks), "", text) if len(blanks) else text


def _is_numeric(text: pa.Array, distinct: pa.Array, repeats: bool) -> bool:
    """Whether half the filled cells, or of their kinds, are numbers. Slips must not hide them."""
    is_coded = pc.match_substring_regex(distinct, r"^(?i:\(\w\w?\)|n|none)$")
    filled = distinct.filter(pc.invert(is_coded))
    with_unit = NUMBER_WITH_UNIT if repeats else f"{NUMBER_WITH_UNIT}|{NUMBER_WITH_WORD}"
    numbers = filled.filter(pc.or_(is_number(filled), pc.match_substring_regex(filled, with_unit)))
    if not len(numbers) or 2 * len(numbers) > len(filled):
        return len(numbers) > 0
    return bool(2 * pc.is_in(text, numbers).true_count >= pc.is_in(text, filled).true_count)


def _as_levels(wide: Cells, key: str, is_named: bool, most: float) -> Column | None:
    """TRUE and FALSE become 1 and 0, and so are no category."""
    encoded = wide[key].dictionary_encode()
    given = encoded.dictionary.to_pylist()
    texts = [one for one in given if tidy_label(one)]
    if not texts or not (is_named or 1 < len({one.casefold() for one in texts}) <= most):
        return None
    spelling = one_spelling(wide, key, texts)
    if is_truth := {level.upper() for level in spelling.values()} <= TRUTH_VALUES.keys():
        spelling = {one: TRUTH_VALUES[level.upper()] for one, level in spelling.items()}
    read = pa.array([spelling.get(one, "") for one in given], TEXT).take(encoded.indices)
    return Column(read, not is_truth)
