"""Numbers and marks that are known to stand for a missing value: an agency's, or the season's."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.source_file import MissingCodes
from ..files.column_types import NUMBER, TEXT
from ..files.refusals import option_line
from ..files.spelling import name_key
from .cell_problems import Mask

# What SAS, Stata, Eurostat, the World Bank and the Census Bureau write in a column of numbers. A
# dash is not among them, since many agencies mean zero by it.
MISSING_MARKS = (".", "..", "...", ":", "N", "(N)", "**", "***", "*****")
CENSUS_CODES = tuple(-111_111_111 * digit for digit in (2, 3, 5, 6, 8, 9))
# In place of a margin of error, these say that the estimate is controlled, and so is exact.
CONTROLLED = re.compile(r"\*{5}|-555[,. ]?555[,. ]?555([.,]0+)?")


def is_controlled(text: str) -> bool:
    return CONTROLLED.fullmatch(text) is not None


def declared_codes(declared: MissingCodes | None, heading: str) -> list[float | str] | None:
    """The codes that the season gives for a column; None if it does not speak of it."""
    if isinstance(declared, Mapping):
        declared = {name_key(name): codes for name, codes in declared.items()}.get(
            name_key(heading)
        )
    return declared if declared is None or isinstance(declared, list) else [declared]


def is_among(text: pa.Array, values: pa.Array, codes: list[float | str]) -> Mask:
    words = pa.array([code for code in codes if isinstance(code, str)], TEXT)
    numbers = pa.array([code for code in codes if not isinstance(code, str)], NUMBER)
    return np.asarray(pc.or_(pc.is_in(text, words), pc.is_in(values, numbers)), bool)


def is_settled(declared: MissingCodes | None, heading: str) -> bool:
    """Words alone for the whole file, such as ["-"], say nothing about its numbers."""
    if (codes := declared_codes(declared, heading)) is None:
        return False
    return isinstance(declared, Mapping) or not (codes and all(isinstance(x, str) for x in codes))


def missing_line(
    declared: MissingCodes | None, headings: Iterable[str], heading: str, codes: list[float]
) -> str:
    """The file's entry with these codes added for one heading, and all else as it is declared."""
    given = {} if declared is None else declared
    given = given if isinstance(given, Mapping) else dict.fromkeys(headings, given)
    others = {name: own for name, own in given.items() if name_key(name) != name_key(heading)}
    own = [*(declared_codes(declared, heading) or ()), *codes]
    whole = [int(one) if isinstance(one, float) and one.is_integer() else one for one in own]
    return option_line("missing", others | {heading: whole})
