"""Move a custom measure's draws to its target."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...models import ModelError, benchmark
from ...models.inputs import Flags, Floats
from .ranges import range_of
from .table import AreaTable

# A ratio needs a sum at least this many standard errors from zero.
CLEAR_OF_ZERO = 5
AREAS_NAMED = 5
# The other methods move each draw alone, and so can take a block at a time, to save memory.
LEARN_FROM_ALL_DRAWS = ("parametric", "variance")
NUMBERS_PER_BLOCK = 1_000_000


class Benchmarked(NamedTuple):
    draws: Floats
    # The target over the sum before; None where no ratio of them means anything.
    factor: float | None


def meet_target(
    table: AreaTable, measure: str, draws: Floats, target: float, weights: Floats | None
) -> Benchmarked:
    """An exact figure stays as it is, and the other areas meet the rest of the target."""
    if not (is_exact := table.is_exact(measure)).any():
        return _meet(table, measure, draws, target, weights, slice(None))
    weight = np.ones(len(is_exact)) if weights is None else weights
    rest, is_free = float(target - weight[is_exact] @ draws[0, is_exact]), ~is_exact
    if not weight[is_free].any():
        if not np.isclose(rest, 0, atol=1e-9 * abs(target)):
            raise ModelError(f"the exact figures of {measure} miss its target. Remove the target.")
        return Benchmarked(draws, None)
    if rest <= 0 < target and range_of(table, measure)[0] == 0:
        raise ModelError(
            f"{measure} has a target of {target:g}, but its exact figures alone give "
            f"{target - rest:g}. Correct the target."
        )
    if weights is not None:
        rest, weights = rest / weight[is_free].sum(), weight[is_free] / weight[is_free].sum()
    draws[:, is_free], factor = _meet(table, measure, draws[:, is_free], rest, weights, is_free)
    return Benchmarked(draws, factor)


def _meet(
    table: AreaTable,
    measure: str,
    draws: Floats,
    target: float,
    weights: Floats | None,
    areas: Flags | slice,
) -> Benchmarked:
    weight = np.ones(draws.shape[1]) if weights is None else weights
    parts, sums = weight * draws.mean(axis=0), draws @ weight
    whole, method = float(parts.sum()), str(table.settings.benchmark)
    is_clear = abs(whole) > CLEAR_OF_ZERO * sums.std()
    has_one_sign = (parts >= 0).all() or (parts <= 0).all()
    lower, upper = range_of(table, measure)
    if method == "ratio" and has_one_sign and is_clear and target * whole <= 0:
        raise ModelError(
            f"{measure} has a target of {target:g}, but its areas give {whole:g}. Correct the "
            'target, or set model.benchmark = "difference" and model.scale = "linear".'
        )
    is_amount = lower == 0 and target > 0
    has_ratio = is_amount or (has_one_sign and is_clear)
    if method == "ratio" and not has_ratio:
        method = "variance"
        table.notes.append(
            f"{measure}: a ratio does not suit signed figures, so each area takes a part of the "
            "gap to the target by its variance. model.benchmark offers other ways"
        )
    # Draws that kept to their range must still do so; the others are not made to.
    is_bounded = is_amount and draws.min() >= lower and draws.max() <= upper
    low, high = (lower, upper) if is_bounded else (None, None)
    reports = table.survey(measure, "reports")[areas]
    move = partial(
        benchmark, method=method, reports=reports, weights=weights, lower=low, upper=high
    )
    blocks = 1 if method in LEARN_FROM_ALL_DRAWS else 1 + draws.size // NUMBERS_PER_BLOCK
    moved = np.concatenate([move(block, target) for block in np.array_split(draws, blocks)])
    parts = np.zeros(len(table.areas))
    parts[areas] = weight * moved.mean(axis=0)
    _note_unsampled_part(table, measure, parts)
    return Benchmarked(moved, target / whole if has_ratio and whole else None)


def _note_unsampled_part(table: AreaTable, measure: str, parts: Floats) -> None:
    """A stray row, such as one for the total, would otherwise take its part unnoticed."""
    is_unsampled = table.areas["records"].isna().to_numpy() & ~table.is_sampled(measure)
    if is_unsampled.any() and parts.any():
        rows = np.flatnonzero(is_unsampled)
        largest = rows[np.argsort(-np.abs(parts[rows]), kind="stable")[:AREAS_NAMED]]
        names = ", ".join(table.areas["area_id"].iloc[largest]) + ", …" * (len(rows) > AREAS_NAMED)
        share = np.abs(parts[rows]).sum() / np.abs(parts).sum()
        table.notes.append(f"{measure}: unsampled areas take {share:.1%} of the target: {names}")
