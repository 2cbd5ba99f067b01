"""Numbers as people and agencies write them: separators, decimal commas and NASS's codes."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from ..files.column_types import NUMBER, TEXT
from ..files.spelling import FROM_FULL_WIDTH
from .rejections import BadCell

CODE = re.compile(r"\(\s*([DHLSXZ]|NA)\s*\)|([DHLSXZ])")
NOT_AVAILABLE = {"NA", "N/A", "N.A.", "NAN", "NULL", "NONE", "<NA>"}
SPACES = " \u00a0\u202f\u2009'\u2019"
DECIMAL_CURE = 'Name the decimal mark: { path = "...", decimal = "," } or decimal = ".".'

# The numbers that show one decimal mark must outnumber those that show the other by more than this,
# and the ambiguous ones may outnumber them by no more. Against an implied point, they must also
# outnumber the ambiguous ones by more than this.
DECISIVE_RATIO = 10
# Where a point is implied, fewer numbers with a decimal comma than this are taken for slips.
FEWEST_DECIMAL_COMMAS = 2
# 1,234 and 1.234: the mark may separate thousands or decimals.
AMBIGUOUS_NUMBER = r"^[+-]?[$€£]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def _pattern(decimal: str) -> str:
    thousands = ("," if decimal == "." else ".") + SPACES
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+)"
    return rf"^[+-]?[$€£]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds what R, pandas and databases write for an empty one."""
    return not text or text.upper() in NOT_AVAILABLE


def is_number(text: pa.Array) -> pa.Array:
    return pc.match_substring_regex(_in_ascii(text), "|".join(PATTERNS.values()))


def infer_decimal_mark(text: pa.ChunkedArray, point_is_implied: bool) -> str | None:
    """The mark that a file's numbers show, or None if they leave one like 1,234 in doubt."""
    if point_is_implied and not _count(pc.match_substring(text, ",")):
        return "."
    fits_point, fits_comma = (pc.match_substring_regex(text, PATTERNS[mark]) for mark in ".,")
    points = _count(pc.and_not(fits_point, fits_comma))
    commas = _count(pc.and_not(fits_comma, fits_point))
    doubtful = _count(pc.match_substring_regex(text, AMBIGUOUS_NUMBER))
    if point_is_implied:
        # A workbook's own numbers come with a point, whatever mark its text cells have.
        has_points = _count(pc.match_substring(text, ".")) > 0
        are_commas_decisive = not has_points and commas > DECISIVE_RATIO * doubtful
        if doubtful and commas > points and not are_commas_decisive:
            return None
        return "," if commas >= FEWEST_DECIMAL_COMMAS and not points else "."
    # One mistyped cell must not decide how all the doubtful ones are read.
    most, least = max(points, commas), min(points, commas)
    if doubtful and (most <= DECISIVE_RATIO * least or DECISIVE_RATIO * most < doubtful):
        return None
    return "," if commas > points else "."


def _count(mask: pa.ChunkedArray) -> int:
    return int(pc.sum(mask, min_count=0).as_py())


def to_numbers(text: pa.Array, decimal: str) -> pa.Array:
    """Null wherever the text is not a finite number."""
    text = _in_ascii(text)
    nothing = pa.scalar(None, TEXT)
    numbers = _cast_plain(pc.if_else(pc.equal(text, ""), nothing, text)) if decimal == "." else None
    if numbers is None:
        valid = pc.if_else(pc.match_substring_regex(text, PATTERNS[decimal]), text, nothing)
        bare = pc.replace_substring_regex(valid, f"[^0-9eE{decimal}+-]", "")
        numbers = pc.replace_substring(bare, ",", ".").cast(NUMBER)
    return pc.if_else(pc.is_finite(numbers), numbers, pa.scalar(None, NUMBER))


def _in_ascii(text: pa.Array) -> pa.Array:
    """With ASCII's minus sign and digits in place of their typographic and full-width forms."""
    if not pc.string_is_ascii(text).false_count:
        return text
    encoded, plain = text.dictionary_encode(), FROM_FULL_WIDTH | {ord("−"): ord("-")}
    distinct = [one.translate(plain) for one in encoded.dictionary.to_pylist()]
    return pa.array(distinct, TEXT).take(encoded.indices)


def _cast_plain(text: pa.Array) -> pa.Array | None:
    try:
        return text.cast(NUMBER)
    except pa.ArrowInvalid:
        return None


def parse_value_code(text: str) -> str | None:
    """The code that stands in place of a number, without its parentheses."""
    word = text.upper()
    if not word:
        return None
    if word in NOT_AVAILABLE:
        return "NA"
    if found := CODE.fullmatch(word):
        return found[1] or found[2]
    cure = "Write a plain number, a code such as (D), or leave the cell empty."
    if any(re.match(pattern, text) for pattern in PATTERNS.values()) and re.search("[.,]", text):
        cure = f"Write it with the decimal mark of the file's other numbers. {DECIMAL_CURE}"
    raise BadCell("bad_number", "not a number", cure)
