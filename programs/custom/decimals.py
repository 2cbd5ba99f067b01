"""The number of decimals that suits a measure's size and precision."""

import math

import numpy as np

from ...models.inputs import Floats
from ...season.schema import RoundingSettings

# The small and the precise areas decide: those at this quantile, so that no single one does.
DECIDING_QUANTILE = 0.1
FEWEST_DIGITS_OF_FIGURE = 2
# The standard error shows its first digit, and no more than this many unless they are whole.
MOST_DIGITS_OF_ERROR = 3
# A target may ask for this many more decimals than the figures need.
TARGET_DECIMALS = 2
MOST_DECIMALS = 12


def suitable_decimals(
    estimate: Floats, se: Floats, target: float | None, settings: RoundingSettings
) -> int:
    """The season's own number, if it gives one. Otherwise the default, moved as far as needed."""
    sizes, errors = np.fmax(np.abs(estimate), se), se[se > 0]
    if settings.fixed_decimals or not (sizes > 0).any():
        return settings.decimals
    decimals = settings.decimals
    if errors.size:
        first = _first_digit(errors)
        decimals = max(first, min(decimals, first + MOST_DIGITS_OF_ERROR - 1), 0)
    decimals = max(decimals, _first_digit(sizes[sizes > 0]) + FEWEST_DIGITS_OF_FIGURE - 1)
    if target is not None:
        # The rounded figures should give the target as it is written.
        finer = range(decimals, max(decimals + TARGET_DECIMALS, settings.decimals) + 1)
        fallback = max(decimals, settings.decimals)
        decimals = next((count for count in finer if round(target, count) == target), fallback)
    return min(decimals, MOST_DECIMALS)


def _first_digit(values: Floats) -> int:
    """The decimal place of the first digit of the smaller values; 0 for units, -1 for tens."""
    return -math.floor(math.log10(np.quantile(values, DECIDING_QUANTILE, method="nearest")))
