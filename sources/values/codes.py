"""Numeric codes, as spreadsheets save them."""

import re
import unicodedata

from ...season.labels import is_code, ungrouped, without_exponent
from .rejections import BadCell

# Spreadsheets write a code as 1001.0, or guard its zeros as '01001 or ="01001".
WHOLE_NUMBER = re.compile(r"""(?:'|=")?([0-9]{1,9})(?:[.,]00?)?"?""")
# 17,000 may be 17 with decimals. And beside a code 17.019, an amount 1.234 would be misread.
DOUBTFUL_GROUPS = re.compile(r"[0-9]+(?:,000|\.[0-9]{3}.*)")


def digits_of(text: str) -> str | None:
    """The digits of a whole number, with any leading zeros, or None for other text."""
    if not is_code(text):
        text = without_exponent(unicodedata.normalize("NFKC", text))
        if DOUBTFUL_GROUPS.fullmatch(text):
            return None
        text = ungrouped(text)
    found = WHOLE_NUMBER.fullmatch(text)
    return found[1] if found else None


def parse_code(text: str) -> int:
    if digits := digits_of(text):
        return int(digits)
    raise BadCell("bad_code", "not a numeric code", "Write the agency's code in digits.")
