"""Keys under which different spellings of a heading or name compare equal."""

import re
import unicodedata

# East Asian keyboards type these in place of ASCII's letters, digits and signs.
FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def snake_case(text: str) -> str:
    """The words in lower case, joined by underscores, without other punctuation."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def label_of(text: str) -> str:
    """As `snake_case`, but with a user's characters kept as written, and never emptied."""
    plain = unicodedata.normalize("NFC", text.translate(FROM_FULL_WIDTH))
    return "_".join(re.findall(r"[^\W_]+", plain.casefold())) or text


def name_key(text: str) -> str:
    """As `snake_case`, and also blind to where words break: CountyFIPS is county_fips."""
    return snake_case(text).replace("_", "")
