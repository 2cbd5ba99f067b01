"""Share a gap among leaves by their variances, within their bounds."""

import numpy as np

from ...models.inputs import Floats

# Sums that differ by less than this share are equal but for floating-point error.
TOLERANCE = 1e-10


def reach(values: Floats, variances: Floats, low: Floats, high: Floats) -> tuple[float, float]:
    """The least and the most that the values can add to. A value with no variance is fixed."""
    is_free = variances > 0
    return float(np.where(is_free, low, values).sum()), float(np.where(is_free, high, values).sum())


def exceeds(value: float, limit: float) -> bool:
    return value - limit > TOLERANCE * max(abs(value), abs(limit)) or value - limit == np.inf


def give_way(values: Floats, total: float, variances: Floats, low: Floats, high: Floats) -> Floats:
    """The nearest values that add to the total, in squared standard errors.

    Each moves in proportion to its variance until it meets a bound, and the rest then take its
    share. The values must be within their bounds, and the total within their `reach`.
    """
    values, is_free = values.copy(), variances > 0
    if not (exceeds(values.sum(), total) or exceeds(total, values.sum())):
        return values
    while is_free.any():
        shares = np.where(is_free, variances, 0) / variances[is_free].sum()
        wanted = values + (total - values.sum()) * shares
        values = np.where(is_free, np.clip(wanted, low, high), values)
        if not (is_stopped := is_free & (values != wanted)).any():
            break
        is_free &= ~is_stopped
    return values
