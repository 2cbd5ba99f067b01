"""Summarise coherent draws for areas and every sum of them, rounded and marked for release."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..models.inputs import Flags, Floats
from .hierarchy import NEGLIGIBLE_CV, AreaSet, Hierarchy, Summary
from .measure_draws import MeasureDraws
from .rounding import Precedence, rounded_ratio
from .withholding import Withholding, WithholdingDecision, WithholdingPolicy

NUMERIC_COLUMNS = (
    *("estimate", "se", "lower_95", "upper_95", "rounded", "survey_estimate", "survey_se"),
    *("reports", "lower_bound", "shrinkage", "outlier_score", "outlier_probability"),
    *("target", "benchmark_factor", "size"),
)
VARIANCE_UNKNOWN = "variance_unknown"
# Rounding and the choice of complements depend on each other, and seldom need a second pass.
MOST_ROUNDING_PASSES = 3

Rounder = Callable[[dict[str, Floats], Precedence], dict[str, Floats]]


def tabulate(
    hierarchy: Hierarchy,
    measures: Mapping[str, MeasureDraws],
    policy: WithholdingPolicy,
    round_leaves: Rounder | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of `fit_results`, and any notes. Groups' rounded totals are sums of their leaves'.

    `round_leaves` takes and returns an array per measure; by default no measure moves another.
    """
    leaves, sums = hierarchy.leaf_set(), hierarchy.sum_set()
    of_leaves, of_sums = _summarise(leaves, measures), _summarise(sums, measures)
    estimates = {name: summary["estimate"] for name, summary in of_leaves.items()}
    withholding = Withholding(hierarchy, measures, policy, of_leaves, of_sums)
    rounded, decision = _round_and_withhold(
        estimates, measures, withholding, round_leaves or _default_rounder(measures)
    )
    others = decision.remainders
    parts = [
        (leaves, of_leaves),
        (sums, of_sums),
        (others, _summarise(others, measures) if others.size else {}),
    ]
    columns: dict[str, list[Any]] = defaultdict(list)
    numbers = []
    for number, (areas, summaries) in enumerate(parts):
        for name, summary in summaries.items():
            reasons = decision.reasons[name][number]
            block = _survey_and_target_columns(hierarchy, areas, measures[name]) | summary
            block["rounded"] = _rounded(areas, name, measures[name], rounded, summary["estimate"])
            blank = np.full(areas.size, np.nan)
            numbers.append(
                np.array([block.get(column, blank) for column in NUMERIC_COLUMNS], float)
            )
            for column, cells in areas.labels.items():
                columns[column] += cells
            columns["measure"] += [name] * areas.size
            columns["is_total"] += [measures[name].is_total] * areas.size
            columns["is_publishable"] += [reason is None for reason in reasons]
            columns["withheld_reason"] += reasons
            columns["flags"] += _flags(areas, measures[name])
    return _frame(np.hstack(numbers), columns), decision.notes


def _frame(numbers: Floats, columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    """The rows that have an estimate. `numbers` has a row for each of `NUMERIC_COLUMNS`."""
    is_kept = ~np.isnan(numbers[NUMERIC_COLUMNS.index("estimate")])
    kept: dict[str, Any] = {name: list(compress(cells, is_kept)) for name, cells in columns.items()}
    # These two may hold nothing but None.
    kept |= {name: pd.array(kept[name], "str") for name in ("district_id", "withheld_reason")}
    return pd.DataFrame(dict(zip(NUMERIC_COLUMNS, numbers[:, is_kept], strict=True)) | kept)


def _round_and_withhold(
    estimates: dict[str, Floats],
    measures: Mapping[str, MeasureDraws],
    withholding: Withholding,
    round_leaves: Rounder,
) -> tuple[dict[str, Floats], WithholdingDecision]:
    """Odd acres go to withheld leaves, and the complements must suit the rounded figures."""
    fixed = {name: one.is_fixed for name, one in measures.items() if one.is_fixed is not None}
    decision = withholding.decide(
        {name: values.round(measures[name].decimals) for name, values in estimates.items()}
    )
    for _ in range(MOST_ROUNDING_PASSES):
        is_withheld = decision.is_withheld
        rounded = round_leaves(estimates, Precedence(fixed, is_withheld))
        decision = withholding.decide(rounded)
        if not (is_withheld & ~decision.is_withheld).any():
            break
    return rounded, decision


def _summarise(areas: AreaSet, measures: Mapping[str, MeasureDraws]) -> dict[str, Summary]:
    """Each measure's estimate and spread. One that cannot be combined has them for leaves only."""
    return {
        name: _summary(areas, one)
        for name, one in measures.items()
        if one.is_total or one.weights is not None or areas.members is None
    }


def _summary(areas: AreaSet, one: MeasureDraws) -> Summary:
    summary = areas.total(one.draws) if one.weights is None else areas.mean(one.draws, one.weights)
    # The mean of draws about zero is floating-point error, which would have a vast CV.
    summary["estimate"][np.abs(summary["estimate"]) <= NEGLIGIBLE_CV * summary["se"]] = 0
    is_unknown = _has_unknown_variance(areas, one)
    spread = ("se", "lower_95", "upper_95")
    return summary | {part: np.where(is_unknown, np.nan, summary[part]) for part in spread}


def _has_unknown_variance(areas: AreaSet, measure: MeasureDraws) -> Flags:
    """Which areas hold a leaf of unknown variance."""
    leaves = measure.flags.get(VARIANCE_UNKNOWN)
    return np.zeros(areas.size, bool) if leaves is None else areas.add(leaves.astype(float)) > 0


def _default_rounder(measures: Mapping[str, MeasureDraws]) -> Rounder:
    return lambda estimates, precedence: {
        name: _round_leaves(values, measures[name]) for name, values in estimates.items()
    }


def _round_leaves(values: Floats, measure: MeasureDraws) -> Floats:
    """Round to the decimals. Totals meet their target by the method of largest remainders."""
    if not measure.is_total or measure.target is None:
        return np.round(values, measure.decimals)
    steps = 10.0**measure.decimals
    whole, remainder = np.divmod(values * steps, 1)
    if measure.is_fixed is not None:
        # Last in line for a step, and already at the nearest.
        whole = np.where(measure.is_fixed, np.round(values * steps), whole)
        remainder = np.where(measure.is_fixed, -1, remainder)
    lacking = round(measure.target * steps - whole.sum())
    whole[np.argsort(-remainder, kind="stable")[: max(lacking, 0)]] += 1
    whole[np.argsort(np.where(remainder < 0, np.inf, remainder))[: max(-lacking, 0)]] -= 1
    rounded: Floats = whole / steps
    return rounded


def _survey_and_target_columns(
    hierarchy: Hierarchy, areas: AreaSet, measure: MeasureDraws
) -> dict[str, Floats]:
    is_whole = np.array(areas.labels["level"]) == hierarchy.levels.whole
    block = {
        "reports": areas.add_known(hierarchy.reports),
        "target": np.where(is_whole, np.array(measure.target, float), np.nan),
        "benchmark_factor": np.full(areas.size, measure.benchmark_factor, float),
    }
    if areas.members is None:
        sizes = measure.sizes
        return block | dict(measure.details) | ({} if sizes is None else {"size": sizes})
    details = measure.details if measure.is_total else {}
    for column in details.keys() & {"survey_estimate", "lower_bound"}:
        block[column] = areas.add_known(details[column])
    if "survey_se" in details:
        block["survey_se"] = np.sqrt(areas.add_known(details["survey_se"] ** 2))
    return block


def _rounded(
    areas: AreaSet,
    name: str,
    measure: MeasureDraws,
    rounded: Mapping[str, Floats],
    estimate: Floats,
) -> Floats:
    if areas.members is None:
        return rounded[name]
    if measure.is_total:
        return np.round(areas.add(rounded[name]), max(measure.decimals, 6))
    if measure.ratio_of and set(measure.ratio_of) <= rounded.keys():
        top, bottom = (areas.add(rounded[part]) for part in measure.ratio_of)
        return rounded_ratio(top, bottom, measure.decimals)
    return np.round(estimate, measure.decimals)


def _flags(areas: AreaSet, measure: MeasureDraws) -> list[list[str]]:
    of_sums = {VARIANCE_UNKNOWN: _has_unknown_variance(areas, measure)}
    flags = measure.flags if areas.members is None else of_sums
    rows: list[list[str]] = [[] for _ in range(areas.size)]
    for name, where in flags.items():
        for row in np.flatnonzero(where):
            rows[row].append(name)
    return rows
