"""Numbers and marks that stand for a missing value."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...season.errors import Problem
from ...season.source_file import MissingCodes
from ...season.vocabulary import counted
from ..files.column_types import NUMBER, TEXT
from ..files.spelling import name_key

Mask = NDArray[np.bool_]

# What SAS, Stata, Eurostat, the World Bank and the Census Bureau write in a column of numbers. A
# dash is not among them, since many agencies mean zero by it.
MISSING_MARKS = (".", "..", "...", ":", "N", "(N)", "**", "***", "*****")
CENSUS_CODES = tuple(-111_111_111 * digit for digit in (2, 3, 5, 6, 8, 9))
# Such as -99, -888, -9998 and -999.9. Of the positive ones only nines count, from three digits.
LIKE_A_CODE = re.compile(r"-(9{2,}[78]?|9{2,}\.9+|6{3,}|7{2,}|8{2,})|9{3,}(8|\.9+)?")
SMALLEST_CODE = 77
# Where its sign does not give it away, a code is more than this many times any other value's size.
TIMES_THE_OTHERS = 3
# With fewer other values than this there is nothing to tell a code by.
FEWEST_OTHERS = 3


def declared_codes(declared: MissingCodes | None, heading: str) -> list[float | str] | None:
    """The codes that the season gives for a column; None if it leaves them to be recognised."""
    if isinstance(declared, Mapping):
        declared = {name_key(name): codes for name, codes in declared.items()}.get(
            name_key(heading)
        )
    return declared if declared is None or isinstance(declared, list) else [declared]


def is_among(text: pa.Array, values: pa.Array, codes: list[float | str]) -> Mask:
    words = pa.array([code for code in codes if isinstance(code, str)], TEXT)
    numbers = pa.array([code for code in codes if not isinstance(code, str)], NUMBER)
    return np.asarray(pc.or_(pc.is_in(text, words), pc.is_in(values, numbers)), bool)


def recognised_codes(values: pa.Array, series: pa.Array, may_be_positive: Mask) -> Mask:
    """The values that look like codes and stand apart from the others of their series."""
    numbers = values.to_numpy(zero_copy_only=False)
    large = np.unique(numbers[np.abs(numbers) >= SMALLEST_CODE])
    like_codes = [value for value in large.tolist() if LIKE_A_CODE.fullmatch(f"{value:.15g}")]
    is_census: Mask = np.isin(numbers, CENSUS_CODES)
    is_suspect = np.isin(numbers, like_codes) & ((numbers < 0) | may_be_positive) & ~is_census
    if not is_suspect.any():
        return is_census
    number = series.fill_null("").dictionary_encode().indices.to_numpy()
    is_other = ~(is_suspect | is_census | np.isnan(numbers))
    lowest, largest = np.zeros((2, number.max() + 1))
    np.minimum.at(lowest, number[is_other], numbers[is_other])
    np.maximum.at(largest, number[is_other], np.abs(numbers[is_other]))
    has_others = np.bincount(number, is_other)[number] >= FEWEST_OTHERS
    is_lone_negative = (numbers < 0) & (lowest[number] == 0)
    is_apart = is_lone_negative | (np.abs(numbers) > TIMES_THE_OTHERS * largest[number])
    is_code: Mask = is_census | (is_suspect & has_others & is_apart)
    return is_code


def code_warnings(headings: pa.Array, texts: pa.Array, rows: pa.Array) -> Iterator[Problem]:
    """One warning for each column, given the cells that were recognised as codes."""
    cells = pa.table({"heading": headings, "text": texts, "row": rows})
    tally = cells.group_by("heading", use_threads=False).aggregate(
        [("text", "distinct"), ("row", "min"), ("row", "count")]
    )
    for found in tally.to_pylist():
        codes = ", ".join(found["text_distinct"])
        yield Problem(
            check="missing_value_code",
            severity="warning",
            row=found["row_min"],
            column=found["heading"],
            message=f"{codes} is read as missing in {counted(found['row_count'])}",
            cure='List the true codes, or none, as in { path = "...", missing = [] }.',
        )
