"""Columns of labels, such as areas, groups, strata and the levels of a category."""

import re
from collections.abc import Collection

import pyarrow as pa

from ...season.errors import InputError
from ...season.labels import WITH_EXPONENT, common_spellings, is_code, label_key, tidy_label
from ..files.refusals import option_line, refusal, shorten
from .cells import Cells
from .missing_codes import declared_codes
from .numbers import NOT_AVAILABLE
from .rejections import BadCell

# Among labels like these, NA is Namibia or Naples.
TWO_LETTER_CODE = re.compile("[A-Z]{2}")
# A label with a word is a name, whose letter case says nothing. Any other is a code.
WORD = re.compile(r"[^\W\d_]{3}")


def read_label(cells: Cells, column: str, word: str | None = None) -> pa.Array:
    """A column of labels, none of which may be missing. Messages call a label `word`.

    Matching labels get one spelling. Areas get theirs later, once every file is read.
    """
    word = word or column
    texts = [text for text in cells[column].unique().to_pylist() if tidy_label(text)]
    spelling = one_spelling(cells, column, texts)
    if column == "area":
        spelling = {text: tidy_label(text) for text in texts}
    missing = _missing_labels(cells, column, word, texts)

    def parse(text: str) -> str:
        if text not in spelling or text in missing:
            raise BadCell(f"missing_{column.split()[0]}", f"the {word} is missing", "Fill it in.")
        if WITH_EXPONENT.fullmatch(spelling[text]):
            cure = "Export the file again from its source, with this column as text."
            raise BadCell("bad_code", f"the {word}'s code has lost its last digits", cure)
        return spelling[text]

    return cells.parse(column, parse)


def one_spelling(cells: Cells, column: str, texts: Collection[str]) -> dict[str, str]:
    """Each text's common spelling. Two spellings of a code are merged only if the season asks."""
    spelling = common_spellings(texts)
    if len(set(spelling.values())) == len(texts) or (cells.file and cells.file.merge_spellings):
        return spelling
    first: dict[str, str] = {}
    for text in texts:
        earlier = first.setdefault(spelling[text], text)
        if tidy_label(earlier) != tidy_label(text) and not WORD.search(label_key(text)):
            raise _question(
                cells,
                column,
                text,
                "two_spellings",
                f"{shorten(text)} and {shorten(earlier)} (row {first_row(cells, column, earlier)}) "
                "may be one code spelt in two ways, or two codes",
                f"If they are one, write {option_line('merge_spellings', True)}. If they are two, "
                "give them labels that differ by more than zeros, separators or letter case.",
            )
    return spelling


def first_row(cells: Cells, column: str, text: str) -> int:
    return int(cells["row_number"][cells[column].index(text).as_py()].as_py())


def _missing_labels(cells: Cells, column: str, word: str, texts: list[str]) -> set[str]:
    """Those that are declared missing, and NA or its like among numbers. Among names, ask."""
    heading = cells.heading(column)
    declared = cells.missing
    if isinstance(declared, dict) and (codes := declared_codes(declared, heading)) is not None:
        keys = {label_key(code if isinstance(code, str) else f"{code:.15g}") for code in codes}
        return {text for text in texts if label_key(text) in keys}
    blanks = [text for text in texts if text.upper() in NOT_AVAILABLE]
    others = [tidy_label(text) for text in texts if text not in blanks] if blanks else []
    if not blanks or (others and all(map(is_code, others))):
        return set(blanks)
    if all(map(TWO_LETTER_CODE.fullmatch, blanks + others)):
        return set()
    raise _question(
        cells,
        column,
        blanks[0],
        "label_not_missing",
        f"{blanks[0]} may be a label, or stand for a missing {word}",
        f"If it is a label, write {cells.missing_line(heading, [])}. If it is missing, fill "
        "it in or remove the row.",
    )


def _question(
    cells: Cells, column: str, text: str, check: str, message: str, cure: str
) -> InputError:
    row, heading = first_row(cells, column, text), shorten(cells.heading(column))
    return refusal(check, message, cure, row=row, column=heading)
