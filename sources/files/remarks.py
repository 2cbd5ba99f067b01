"""Tell the rows that cannot be data, such as footnotes and totals, wherever they stand."""

import re
from collections.abc import Sequence

from ...season.errors import Problem
from ...season.files import SourceFile
from ...season.vocabulary import counted
from .refusals import option_line, shorten

Row = Sequence[str]

# A longer cell is no number, and the cut keeps the pattern quick on it.
MAX_NUMBER_CHARACTERS = 40
NUMERIC = re.compile(r"\s*-?[\d.,]*\d\s*")
# Arrow's regular expressions read these three too.
TOTAL = r"(?i:(?:grand |sub-?)?totals?|sum):?"
CREDIT = r"(?i:(?:data )?sources?|(?:foot)?notes?) ?\d?:|# |```"
FOOTNOTE_MARK = r"[*†‡]+ |\d/ |\(\w\w?\) +\S"
WORD = re.compile(r"[^\W\d]{2,}\S*")
# A code has fewer words than prose, and the name of a place fewer than a sentence.
WORDS_IN_PROSE, WORDS_IN_SENTENCE = 3, 7


def count_numeric(row: Row) -> int:
    return sum(len(cell) < MAX_NUMBER_CHARACTERS and bool(NUMERIC.fullmatch(cell)) for cell in row)


def filled_cells(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def is_like_a_sentence(text: str) -> bool:
    words = len(WORD.findall(text))
    is_punctuated = text.endswith(".") and words >= WORDS_IN_PROSE
    return is_punctuated or words >= WORDS_IN_SENTENCE or ": " in text or text[:1] in tuple("*†")


def is_remark(first: str, others: Row, is_ragged: bool, may_be_label: bool) -> bool:
    """Whether a row is a footnote. `may_be_label` if any words could be the name of an area."""
    others = filled_cells(others)
    # A remark with unquoted commas may end in a year.
    has_figures = count_numeric(others) > is_ragged
    if re.match(CREDIT, first):
        return not has_figures
    if others and not is_ragged:
        return False
    if re.match(FOOTNOTE_MARK, first):
        return not has_figures
    if count_numeric(others):
        return False
    if may_be_label:
        return is_ragged and is_like_a_sentence(first)
    words, numbers = len(WORD.findall(first)), len(re.findall(r"\d+", first))
    is_heading = re.fullmatch(r"(?i)sources?|(foot)?notes?", first) is not None
    return is_heading or is_like_a_sentence(first) or words >= max(WORDS_IN_PROSE, numbers + 1)


def is_total(first: str, others: Row) -> bool:
    """Whether a row is the word Total, or the like, and numbers."""
    return bool(re.fullmatch(TOTAL, first)) and count_numeric(others) == len(filled_cells(others))


def texts_to_skip(file: SourceFile) -> list[str]:
    """All that the option `skip_rows` lists."""
    given = file.skip_rows or []
    return (
        [text for texts in given.values() for text in texts] if isinstance(given, dict) else given
    )


def skip_line(file: SourceFile, heading: str, texts: Row) -> str:
    """The file's entry, with these texts of one column added to `skip_rows`."""
    given = file.skip_rows or {}
    if not isinstance(given, dict):
        return option_line("skip_rows", [*given, *texts])
    return option_line("skip_rows", given | {heading: [*given.get(heading, ()), *texts]})


def skipped_rows(check: str, kind: str, count: int, number: int, first: Row) -> Problem:
    """The note on `count` skipped rows, which quotes the first."""
    return Problem(
        check=check,
        severity="info",
        message=f"skipped {counted(count)} {kind}",
        row=number,
        value=shorten(" ".join(filled_cells(first))),
    )
