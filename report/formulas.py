"""Keep a spreadsheet from running a cell of a CSV file as a formula."""

import re

# A spreadsheet runs such a cell as a formula, even in quotes. A negative number is harmless.
FORMULA = r"^\s*[-=+@]|^[\t\r]"
NEGATIVE_NUMBER = r"-\d+(\.\d+)?"


def guarded(text: str) -> str:
    """With an apostrophe before it, if it would be run."""
    is_formula = re.match(FORMULA, text) and not re.fullmatch(NEGATIVE_NUMBER, text)
    return f"'{text}" if is_formula else text
