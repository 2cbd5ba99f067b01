"""Find the values that stand apart from their column, and so may be codes for a missing one."""

import re
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from .cell_problems import Mask

Floats = NDArray[np.float64]
Counts = NDArray[np.intp]

# Such as -99, -888, -9998, -999.9 and 9999. These are in doubt even where they occur once.
SURELY_LIKE_A_CODE = re.compile(r"-(9{2,}[78]?|9{2,}\.9+|6{3,}|7{2,}|8{2,})|9{3,}(8|\.9+)?")
LIKE_A_CODE = re.compile(r"-?(9+[678]?|9{2,}\.9+|6{3,}|7+|8+)")
SMALLEST_CODE = 7
# A value stands apart if it is more than this many times the size of the others.
TIMES_THE_OTHERS = 3
# A few true values may come near a code: these shares of its own rows, and of the others.
NEAR_SHARE_OF_CODE, NEAR_SHARE_OF_OTHERS = 1 / 3, 0.1
# Codes come in runs, such as 1001, 1002 and 1003.
RUN_LENGTH = 2
# The gap that parts recurring values like codes from the rest, as a share of the rest's range.
GAP_OF_ONE_DIGIT, GAP_OF_SEVERAL = 0.5, 0.05
# With fewer other values than this there is nothing to tell a code by.
FEWEST_OTHERS = 3
MOST_NEGATIVE_CODES = 5


class Doubt(Enum):
    """Which values of a column may be codes."""

    ANY = auto()
    # For variances and counts, in which large values recur.
    LIKE_A_CODE = auto()
    # For figures that cannot be negative, where a check refuses a single wild one.
    RECURRING = auto()


def suspected_codes(numbers: Floats, doubt: Doubt) -> list[float]:
    """Among one column's numbers, which hold no NaN."""
    values, counts = np.unique(numbers, return_counts=True)
    is_like = _matches(values, LIKE_A_CODE)
    is_suspect = np.zeros(len(values), bool)
    if doubt is not Doubt.RECURRING:
        is_suspect |= _unmistakable(values, counts, is_like)
    if doubt is not Doubt.LIKE_A_CODE:
        is_suspect |= _recurring_far_out(values, counts, is_like)
        is_suspect |= _beyond_a_gap(values, counts, is_like)
        is_suspect |= _beyond_a_gap(-values[::-1], counts[::-1], is_like[::-1])[::-1]
        is_suspect |= _few_negatives(values, counts)
    if doubt is Doubt.RECURRING:
        is_suspect &= values > 0
    return list(values[is_suspect].tolist())


def _matches(values: Floats, pattern: re.Pattern[str]) -> Mask:
    # Only a value that starts with 6 or more can match, which spares most of them the pattern.
    sizes = np.maximum(np.abs(values), 1)
    starts_high = sizes / 10 ** np.floor(np.log10(sizes)) >= 6
    is_match = np.zeros(len(values), bool)
    for at in np.flatnonzero(starts_high & ((values % 1 == 0) | (sizes % 100 > 99))):
        is_match[at] = bool(pattern.fullmatch(f"{values[at]:.15g}"))
    return is_match


def _unmistakable(values: Floats, counts: Counts, is_like: Mask) -> Mask:
    """Those very like codes that are far the largest, or the only negative ones."""
    is_sure = is_like.copy()
    is_sure[is_like] = _matches(values[is_like], SURELY_LIKE_A_CODE)
    others = values[~is_sure]
    if counts[~is_sure].sum() < FEWEST_OTHERS:
        return np.zeros(len(values), bool)
    is_far = np.abs(values) > TIMES_THE_OTHERS * np.abs(others).max()
    found: Mask = is_sure & (is_far | ((values < 0) & (others.min() >= 0)))
    return found


def _recurring_far_out(values: Floats, counts: Counts, is_like: Mask) -> Mask:
    """Those that recur at several times the size of nearly all the others."""
    sizes = np.abs(values)
    # One code must not hide another.
    is_other = ~is_like | (sizes < 1000)
    order = np.argsort(sizes[is_other])
    others, rows = sizes[is_other][order], np.append(0, counts[is_other][order].cumsum())
    distinct_below = np.searchsorted(others, sizes / TIMES_THE_OTHERS, "right")
    run_start = np.maximum(np.searchsorted(others, sizes - RUN_LENGTH), distinct_below)
    in_run = rows[np.searchsorted(others, sizes + RUN_LENGTH, "right")] - rows[run_start]
    below = rows[distinct_below]
    near = rows[-1] - below - in_run
    is_apart = near <= np.minimum(NEAR_SHARE_OF_CODE * counts, NEAR_SHARE_OF_OTHERS * below)
    has_others = (below >= FEWEST_OTHERS) & (distinct_below > 1)
    found: Mask = (counts > 1) & (sizes >= SMALLEST_CODE) & has_others & is_apart
    return found


def _beyond_a_gap(values: Floats, counts: Counts, is_like: Mask) -> Mask:
    """The highest values, if they are like codes, one recurs, and a gap lies below them."""
    found = np.zeros(len(values), bool)
    for at in range(len(values) - 1, 1, -1):
        if not is_like[at] or values[at] < 0 or counts[:at].sum() < FEWEST_OTHERS:
            break
        share = GAP_OF_ONE_DIGIT if values[at] < 10 else GAP_OF_SEVERAL
        gap, spread = values[at] - values[at - 1], values[at - 1] - values[0]
        if gap > 1 and gap >= share * spread and (counts[at:] > 1).any():
            found[at:] = True
    return found


def _few_negatives(values: Floats, counts: Counts) -> Mask:
    """A few recurring whole numbers below zero, such as -1 and -8, unless the scale is signed."""
    is_negative: Mask = values < 0
    negatives = values[is_negative]
    are_few = len(negatives) <= MOST_NEGATIVE_CODES and len(values) - len(negatives) > 1
    if not (are_few and (counts[is_negative] > 1).any()) or (negatives % 1).any():
        return np.zeros(len(values), bool)
    reaches_zero = len(negatives) > 1 and values[0] == -len(negatives) and 0 in values
    is_short = -values[0] <= values[-1] <= TIMES_THE_OTHERS * -values[0]
    is_signed = np.array_equal(-values[::-1], values) or (reaches_zero and is_short)
    return is_negative & (not is_signed)
