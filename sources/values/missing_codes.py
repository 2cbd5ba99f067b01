"""Numbers and marks that are known to stand for a missing value: an agency's, or the season's."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...season.source_file import MissingCodes
from ..files.column_types import NUMBER, TEXT
from ..files.spelling import name_key

Mask = NDArray[np.bool_]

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
