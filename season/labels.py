"""When two labels name the same area, group, stratum or category.

Labels match if they differ only in how they were saved: leading zeros, a spreadsheet's ".0", guard
or thousands separators, Unicode form, letter case, the kind and number of spaces, the kind of
apostrophe or dash, and a full stop after a last word.
"""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

# A spreadsheet writes a code as 1001.0, or guards its zeros as '01001 or ="01001". After a comma,
# three zeros would be thousands.
SAVED_CODE = re.compile(r"""(?:'|=")?([0-9]+)(?:\.0+|,00?)?"?""")
# Or it writes 17019 as 1.7019E+04, and drops the digits that do not fit.
WITH_EXPONENT = re.compile(r"[1-9](?:[.,]([0-9]+))?([eE])\+([0-9]{2})")
# Or it groups the digits, as in 17,019 and 17,019.00.
GROUPED_CODE = re.compile(r"([1-9][0-9]{0,2}([,.' ])[0-9]{3}(?:\2[0-9]{3})*)(?:[.,]00?)?")
# A soft hyphen, a zero-width space, a word joiner and a byte order mark.
INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
PLAIN_PUNCTUATION = str.maketrans("\u2018\u2019\u2010\u2013\u2014", "''---")
LAST_STOP = re.compile(r"(?<=[^\W\d_]{3})\.$")
# A category's level is stored as a column of its own, as in kind=urban. No other name has the mark.
LEVEL_MARK = "="


def tidy_label(text: str) -> str:
    """The label as it is shown: with its own case and zeros, and without what saving added."""
    text = " ".join(INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    return found[1] if (found := SAVED_CODE.fullmatch(text)) else without_exponent(text)


def without_exponent(text: str) -> str:
    """A code in full, if it was saved with an exponent and lost no digit. Other text stays."""
    if not (found := WITH_EXPONENT.fullmatch(text)):
        return text
    decimals, number = len(found[1] or ""), Decimal(text.replace(",", "."))
    # R writes a round code, such as 100000, as 1e+05.
    is_exact = decimals >= int(found[3]) or (found[2] == "e" and decimals <= 1)
    return str(int(number)) if is_exact and number == int(number) else text


def ungrouped(text: str) -> str:
    """A code's digits, if it was saved with thousands separators. Other text stays."""
    return found[1].replace(found[2], "") if (found := GROUPED_CODE.fullmatch(text)) else text


def label_key(text: str) -> str:
    """What two labels share if, and only if, they match."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    key = ungrouped(LAST_STOP.sub("", tidy_label(folded.translate(PLAIN_PUNCTUATION))))
    return (key.lstrip("0") or "0") if is_code(key) else key


def is_code(label: str) -> bool:
    """Whether a tidy label is all digits."""
    return label.isascii() and label.isdigit()


def common_spellings(labels: Iterable[str]) -> dict[str, str]:
    """Each label, and the one spelling that stands for all that match it.

    That is the first given; of a code, the most digits, since saving loses zeros and adds none.
    """
    keys = {label: label_key(label) for label in labels}
    chosen: dict[str, str] = {}
    for label, key in keys.items():
        tidy = tidy_label(label)
        first = chosen.setdefault(key, tidy)
        if is_code(tidy) and (len(tidy) > len(first) or not is_code(first)):
            chosen[key] = tidy
    return {label: chosen[key] for label, key in keys.items()}


def level_name(column: str, level: str) -> str:
    return f"{column}{LEVEL_MARK}{level}"


def column_name(name: str) -> str:
    """The category that a level belongs to; any other name stays as it is."""
    return name.partition(LEVEL_MARK)[0] or name
