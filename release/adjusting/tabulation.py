"""Tabulate a fit under its adjustments, with the model's own figures beside the adjusted ones."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...season.adjustments import ACTION_FLAGS, MOVED, PUBLISH, SET, WITHHOLD, figure_text
from ...season.errors import InputError
from ...season.specs.spec import ProgramSpec
from ..apportionment import RoundingError
from ..board import BoardRecord
from ..hierarchy import Hierarchy
from ..measure_draws import MeasureDraws
from ..tabulation import Rounder, tabulate
from ..withholding import WithholdingPolicy
from .decisions import Decisions, refusal
from .draws import moved_onto
from .estimates import Constraints, adjusted_estimates

FIGURE_KEY = ["level", "area_id", "measure"]
SPREAD = ["se", "lower_95", "upper_95"]
# A figure has moved if it differs from the model's by more than this share.
SMALLEST_MOVE = 1e-9


def tabulate_adjusted(
    hierarchy: Hierarchy,
    measures: Mapping[str, MeasureDraws],
    policy: WithholdingPolicy,
    round_leaves: Rounder | None = None,
    *,
    board: BoardRecord,
    spec: ProgramSpec,
    constraints: Constraints | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """As `tabulate`, under a board's adjustments and with its earlier releases in view.

    Raises `InputError`, by row, for an adjustment that cannot hold.
    """
    constraints = constraints or Constraints()
    decisions = Decisions(board.adjustments, spec, hierarchy.leaves["area_id"], measures)
    policy = replace(
        policy,
        withheld_by_adjustment=decisions.areas_with(WITHHOLD),
        published_by_adjustment=decisions.areas_with(PUBLISH),
        earlier_releases=board.earlier_releases,
        measure_specs=spec.measure_specs,
    )
    if not decisions.setting(measures):
        figures, notes = tabulate(hierarchy, measures, policy, round_leaves)
        return mark_decisions(figures, decisions), notes
    model, _ = tabulate(hierarchy, measures, policy, round_leaves)
    estimates = adjusted_estimates(measures, decisions, constraints)
    moved = moved_onto(measures, estimates, decisions.spec)
    for name, is_fixed in decisions.fixed.items():
        moved[name] = replace(moved[name], is_fixed=is_fixed)
    try:
        figures, notes = tabulate(hierarchy, moved, policy, round_leaves)
    except RoundingError as error:
        message = f"no rounded figures keep the set ones. {error}"
        raise refusal(decisions.setting(measures), message, "Set whole numbers.") from None
    figures = beside_model(_within_bounds(figures, hierarchy, constraints), model, decisions)
    return mark_decisions(figures, decisions), [*notes, *_rounding_notes(figures, decisions)]


def beside_model(figures: pd.DataFrame, model: pd.DataFrame, decisions: Decisions) -> pd.DataFrame:
    """Add `model_estimate`, and flag each figure that moved though it was not set."""
    levels = decisions.spec.levels
    # A remainder may hold other leaves than the model's did.
    comparable = model[model["level"].isin(levels)]
    own = figures[FIGURE_KEY].merge(comparable, "left", FIGURE_KEY, validate="1:1")
    is_new = own["estimate"].isna() & figures["level"].isin(levels)
    has_moved = is_new | (
        (figures["estimate"] - own["estimate"]).abs() > SMALLEST_MOVE * own["estimate"].abs()
    )
    figures = figures.assign(model_estimate=own["estimate"])
    # The draws no longer add to a target one by one, but the target is as certain as before.
    is_same = ~has_moved & own["estimate"].notna() & (own["se"] == 0)
    figures.loc[is_same, ["estimate", *SPREAD]] = own.loc[is_same, ["estimate", *SPREAD]]
    for _, one in decisions.rows:
        if one.action == SET:
            is_set = _rows_of(figures, levels.leaf, one.area_id, one.measure)
            is_certain = is_set & (figures["se"] == 0)
            figures.loc[is_set, "estimate"] = one.value
            figures.loc[is_certain, ["lower_95", "upper_95"]] = one.value
            has_moved &= ~is_set
    return _flagged(figures, has_moved, MOVED)


def mark_decisions(figures: pd.DataFrame, decisions: Decisions) -> pd.DataFrame:
    """Flag the figures that each row applies to. Raises `InputError` if one stays withheld."""
    refused = []
    for _, one in decisions.rows:
        applies = _rows_of(figures, decisions.spec.levels.leaf, one.area_id, one.measure)
        figures = _flagged(figures, applies, ACTION_FLAGS[one.action])
        reasons = figures.loc[applies, "withheld_reason"].dropna()
        if one.action == PUBLISH and len(reasons):
            cure = "Remove the row, or publish what it would reveal as well."
            message = f"this {decisions.spec.levels.leaf} cannot be published: {reasons.iloc[0]}"
            refused.append(one.problem(message, cure, "action"))
    if refused:
        raise InputError(*refused)
    return figures


def _within_bounds(
    figures: pd.DataFrame, hierarchy: Hierarchy, constraints: Constraints
) -> pd.DataFrame:
    """An interval moves with its figure, and is cut off at the figure's bounds."""
    low, high = figures["lower_bound"].fillna(-np.inf), pd.Series(np.inf, figures.index)
    for name, ends in constraints.ranges.items():
        rows = (figures["measure"] == name) & (figures["level"] == hierarchy.levels.leaf)
        areas = figures.loc[rows, "area_id"]
        least, most = (areas.map(pd.Series(end, hierarchy.leaves["area_id"])) for end in ends)
        low[rows], high[rows] = np.fmax(low[rows], least), most
    low, high = low.clip(upper=figures["estimate"]), high.clip(lower=figures["estimate"])
    return figures.assign(**{end: figures[end].clip(low, high) for end in SPREAD[1:]})


def _rounding_notes(figures: pd.DataFrame, decisions: Decisions) -> list[str]:
    notes = []
    for one in decisions.setting(decisions.measures):
        rows = _rows_of(figures, decisions.spec.levels.leaf, one.area_id, one.measure)
        for name, rounded in figures.loc[rows, ["name", "rounded"]].itertuples(index=False):
            if not np.isclose(rounded, one.value or 0, rtol=SMALLEST_MOVE, atol=0):
                notes.append(
                    f"{one.measure}: the {one.value:,.12g} set for {name} "
                    f"is rounded to {figure_text(rounded)}"
                )
    return notes


def _rows_of(figures: pd.DataFrame, level: str, area_id: str, measure: str | None) -> pd.Series:
    is_area = (figures["level"] == level) & (figures["area_id"] == area_id)
    return is_area if measure is None else is_area & (figures["measure"] == measure)


def _flagged(figures: pd.DataFrame, where: pd.Series, flag: str) -> pd.DataFrame:
    pairs = zip(figures["flags"], where, strict=True)
    flags = [[*own, flag] if applies and flag not in own else own for own, applies in pairs]
    return figures.assign(flags=pd.Series(flags, figures.index, object))
