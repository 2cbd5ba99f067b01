"""Make each posterior draw agree with a known total."""

import numpy as np
from numpy.typing import ArrayLike

from .conditioning import slopes_on_total
from .errors import ModelError
from .inputs import Floats, Seed, as_floats, check_choice, generator, per_area, refuse
from .pandas_inputs import takes_pandas

METHODS = ("ratio", "difference", "alternative_difference", "parametric", "variance")

# Sums that differ by less than this share are equal but for rounding error.
SUM_TOLERANCE = 1e-12
# Beside the mean share, the least that an area takes of what bounded areas cannot.
SMALLEST_SHARE = 1e-3
# Figures are signed if those of the rarer sign make up more than this share of their sizes.
SIGNED_SHARE = 0.25


@takes_pandas(["draws", "reports", "weights", "lower", "upper"], areas_are_columns=True)
def benchmark(
    draws: ArrayLike,
    target: ArrayLike,
    method: str = "ratio",
    *,
    reports: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    target_se: float = 0.0,
    seed: Seed = 0,
) -> Floats:
    """Move each draw so that its weighted sum over areas equals the target.

    The methods differ in how they share out a draw's gap:

    - "ratio": in proportion to each area's value.
    - "difference": the same amount to each report of a total, or to each weighted mean.
    - "alternative_difference": the same part of the sum to each area.
    - "parametric": by each area's covariance with the sum, which conditions on the target.
    - "variance": by each area's own variance, which does the same for independent areas.

    Args:
        draws: draws × areas, or (but for the last two methods) one vector of areas.
        target: a number, or one per draw.
        reports: each area's sample size, for "difference" without `weights`. None, zero or NaN
            counts as one.
        weights: what each area's value is multiplied by in the sum; None for totals.
        lower, upper: bounds to keep. What an area cannot take goes to the others.
        target_se: the target's standard error. Each draw then meets its own normal target, and
            the areas' errors include the target's.
        seed: for `target_se`; the same seed gives the same draws.

    Raises:
        ModelError: the method cannot reach the target, or the bounds cannot hold.
    """
    check_choice(method, "method", METHODS)
    shape, values, targets, weight = _checked(draws, target, weights)
    if target_se != 0:
        targets = targets + _target_errors(target_se, len(values), generator(seed))
    if method == "ratio":
        scaled = ratio_benchmark(values, targets, weights=weight, lower=lower, upper=upper)
        return scaled.reshape(shape)

    low, high = _bounds(lower, upper, values.shape)
    refuse(~weight.any(axis=1), "every weight is zero", "draws")
    gap = targets - np.vecdot(values, weight)
    tolerance = SUM_TOLERANCE * (np.abs(targets) + np.vecdot(np.abs(values), weight))
    direction = np.ones(values.shape[1])
    if method == "alternative_difference":
        direction = np.divide(1, weight, out=np.zeros(values.shape), where=weight > 0)
    elif method == "difference" and reports is not None and weights is None:
        counts = per_area(reports, "reports", values.shape[1])
        refuse((counts < 0) | np.isinf(counts), "reports is negative or infinite")
        direction = np.fmax(counts, 1)
    elif method == "parametric" and (np.abs(gap) > tolerance).any():
        direction = _regression_on_sum(values, weight)
    elif method == "variance" and (np.abs(gap) > tolerance).any():
        direction = weight.mean(axis=0) * values.var(axis=0)
        if not direction.any():
            raise ModelError(
                "benchmarking by variance needs draws that vary: choose another method"
            )
    moved: Floats = values + (gap / np.vecdot(weight, direction))[:, None] * direction
    if lower is not None or upper is not None:
        _check_capacity(targets, weight, low, high, tolerance)
        shares = np.maximum(direction, SMALLEST_SHARE * np.abs(direction).mean())
        moved = _clipped_line(
            moved, np.broadcast_to(shares, moved.shape), targets, weight, low, high
        )
    return moved.reshape(shape)


def _target_errors(se: float, count: int, rng: np.random.Generator) -> Floats:
    """Normal errors with a mean of exactly zero, so that the estimates still add up."""
    if not 0 < se < np.inf:
        raise ModelError(f"target_se must be zero or more, and finite, not {se!r}")
    if count < 2:
        raise ModelError("target_se needs draws × areas: one vector cannot carry an error")
    scores = rng.standard_normal(count)
    errors: Floats = se * (scores - scores.mean()) / scores.std(ddof=1)
    return errors


def _regression_on_sum(values: Floats, weight: Floats) -> Floats:
    if (weight != weight[0]).any():
        raise ModelError("parametric benchmarking needs the same weights in every draw")
    slopes = slopes_on_total(values, np.vecdot(values, weight))
    if slopes is None:
        raise ModelError(
            "parametric benchmarking needs draws whose sum varies, but these have only one sum: "
            "choose another method"
        )
    return slopes


@takes_pandas(["draws", "weights", "lower", "upper"], areas_are_columns=True)
def ratio_benchmark(
    draws: ArrayLike,
    target: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
) -> Floats:
    """Scale each draw so that its weighted sum over areas equals the target.

    With bounds the result is clip(factor × draw, lower, upper), with one factor per draw. No
    factor moves a zero. So when a draw's positive areas cannot reach the target, its zeros take
    the rest in proportion to their means over all draws, and after that to their distance from
    `upper`.

    Args:
        draws: draws × areas, or one vector of areas.
        target: a number, or one per draw.
        weights, lower, upper: broadcast against `draws`, so they may vary by draw.

    Raises:
        ModelError: no factor reaches the target, or the bounds cannot hold.
    """
    shape, values, targets, weight = _checked(draws, target, weights)
    if lower is None and upper is None:
        if _is_signed(values.mean(axis=0) * weight.mean(axis=0)):
            raise ModelError(
                "no ratio suits figures of both signs, whose sum says nothing of their size: "
                "use benchmark with method='variance' or 'difference'"
            )
        return _scale(values, targets, weight).reshape(shape)

    low, high = _bounds(lower, upper, values.shape)
    if (_distinct_rows(low) < 0).any():
        refuse(
            ((low < 0) & (np.minimum(values, high) < 0)).any(axis=0),
            "a ratio within bounds needs values of zero or more (pass lower=0), but one is "
            "negative",
        )
        low = np.maximum(low, 0)
    scaled = _scale_within(np.maximum(values, 0), targets, weight, low, high)
    return scaled.reshape(shape)


def _is_signed(parts: Floats) -> bool:
    """Whether the areas' parts of a sum largely cancel."""
    return bool(min(parts.clip(0).sum(), (-parts).clip(0).sum()) > SIGNED_SHARE * abs(parts).sum())


def _checked(
    draws: ArrayLike, target: ArrayLike, weights: ArrayLike | None
) -> tuple[tuple[int, ...], Floats, Floats, Floats]:
    """The shape given; and values, targets and weights with a row for each draw."""
    given = as_floats(draws, "draws")
    if given.ndim not in (1, 2) or not given.size:
        raise ModelError(f"draws must be draws × areas, not shape {given.shape}")
    values = np.atleast_2d(given)
    targets = _broadcast(target, "target", values.shape[:1])
    weight = _broadcast(1.0 if weights is None else weights, "weights", values.shape)
    refuse(~np.isfinite(values).all(axis=0), "a draw is missing or infinite")
    refuse(np.isinf(targets), "the target is infinite", "draws")
    own = _distinct_rows(weight)
    refuse(((own < 0) | np.isinf(own)).any(axis=0), "a weight is negative or infinite")
    return given.shape, values, targets, weight


def _bounds(
    lower: ArrayLike | None, upper: ArrayLike | None, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    low = _broadcast(-np.inf if lower is None else lower, "lower", shape)
    high = _broadcast(np.inf if upper is None else upper, "upper", shape)
    refuse((_distinct_rows(low) > _distinct_rows(high)).any(axis=0), "lower exceeds upper")
    refuse((_distinct_rows(low) == np.inf).any(axis=0), "lower is infinite")
    return low, high


def _check_capacity(
    targets: Floats, weight: Floats, low: Floats, high: Floats, tolerance: Floats
) -> None:
    weight, low, high = map(_distinct_rows, (weight, low, high))
    least, most = (np.vecdot(np.where(weight > 0, bound, 0), weight) for bound in (low, high))
    refuse(least > targets + tolerance, "the lower bounds add up to more than the target", "draws")
    refuse(most < targets - tolerance, "the upper bounds add up to less than the target", "draws")


def _broadcast(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = as_floats(values, name)
    if np.isnan(_distinct_rows(array) if array.ndim else array).any():
        raise ModelError(f"{name} has a missing value")
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ModelError(f"{name} has shape {array.shape}, which does not fit {shape}") from None


def _distinct_rows(table: Floats) -> Floats:
    """One row of a table that was broadcast from one, and else all."""
    return table if table.strides[0] else table[:1]


def _scale(values: Floats, targets: Floats, weight: Floats) -> Floats:
    sums = np.vecdot(values, weight)
    refuse(
        (np.sign(sums) != np.sign(targets)) & (targets != 0),
        "no ratio reaches the target: the sum is zero or has the opposite sign",
        "draws",
    )
    factor: Floats = np.divide(targets, sums, out=np.ones_like(sums), where=sums != 0)
    return values * factor[:, None]


def _scale_within(
    values: Floats, targets: Floats, weight: Floats, low: Floats, high: Floats
) -> Floats:
    tolerance = SUM_TOLERANCE * np.abs(targets)
    _check_capacity(targets, weight, low, high, tolerance)
    result = _clipped_line(None, values, targets, weight, low, high)
    for fills_to_upper in (False, True):
        short = np.flatnonzero(np.vecdot(result, weight) < targets - tolerance)
        if not short.size:
            return result
        shares = (
            _distance_to_upper(result[short], high[short])
            if fills_to_upper
            else values.mean(axis=0)
        )
        shares = np.where((values[short] == 0) & (weight[short] > 0), shares, 0)
        result[short] = _clipped_line(
            None, shares, targets[short], weight[short], result[short], high[short]
        )
    is_off = np.abs(np.vecdot(result, weight) - targets) > 10 * tolerance
    refuse(is_off, "no ratio within the bounds reaches the target", "draws")
    return result


def _distance_to_upper(values: Floats, high: Floats) -> Floats:
    """Each area's distance below its upper bound. One with no bound takes the largest."""
    distance = high - values
    largest = np.where(np.isinf(distance), 0, distance).max(axis=1, keepdims=True)
    return np.where(np.isinf(distance), np.where(largest > 0, largest, 1), distance)


def _clipped_line(
    start: Floats | None, slope: Floats, targets: Floats, weight: Floats, low: Floats, high: Floats
) -> Floats:
    """clip(start + factor × slope), meeting each draw's target. Without `start` this is a ratio."""
    from .kernels.clipped_line import solve_clipped_lines

    # One layout for every call, so that the kernel is compiled once.
    first, slopes, weights, lows, highs = (
        np.require(_distinct_rows(np.broadcast_to(part, low.shape)), float, ("C", "W"))
        for part in (0.0 if start is None else start, slope, weight, low, high)
    )
    return solve_clipped_lines(
        first, slopes, np.array(targets), weights, lows, highs, start is None, SUM_TOLERANCE / 100
    )
