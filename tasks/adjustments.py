"""Hand each fit its adjustments, and see that none is lost on the way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..season.adjustments import (
    ACTION_FLAGS,
    POSSIBLE,
    SET,
    SOURCE,
    WITHDRAW,
    Adjustment,
    figure_text,
)
from ..season.errors import InputError, Problem
from ..season.specs.spec import ProgramSpec
from ..season.vocabulary import FitKey, describe_fit
from ..warehouse.adjustments import earlier_adjustments, read_adjustments
from ..warehouse.fits import FitRecord, StoredInputs
from .run import Run
from .standing_adjustments import in_force

# A figure set to this many times the model's, or this fraction of it, may have a digit too many.
SURPRISING_FACTOR = 3


def with_adjustments(run: Run, inputs: dict[FitKey, StoredInputs]) -> dict[FitKey, StoredInputs]:
    """The inputs with each fit's adjustments in force. A row that names no area is refused."""
    by_fit: dict[FitKey, list[Adjustment]] = {}
    strays = []
    for one in read_adjustments(run.db):
        if key := next((key for key in inputs if key.covers(one.state_fips, one.commodity)), None):
            by_fit.setdefault(key, []).append(one)
        elif one.action != WITHDRAW:
            message = f"the season does not estimate {describe_fit(one.state_fips, one.commodity)}"
            problem = one.problem(message, "Correct the row, or remove it.", "commodity")
            strays.append(replace(problem, state_fips=None, commodity=None))
    if strays:
        raise InputError(*strays)
    season, adjusted = run.season, dict(inputs)
    # A season of published figures takes no adjustments, and leaves a survey's as they are.
    history = (
        {} if season.sources.published else earlier_adjustments(run.db, season.program, season.year)
    )
    for key in inputs:
        earlier = [
            [_with_state(one, key, season.spec) for one in fit] for fit in history.get(key, ())
        ]
        own, withdrawals, problems = in_force(by_fit.get(key, ()), earlier)
        if own and not run.problems_that_stop(key):
            problems += _unknown_areas(own, inputs[key].areas, season.spec)
        run.record_problems(SOURCE, problems)
        adjusted[key] = replace(inputs[key], adjustments=own, withdrawals=withdrawals)
    return adjusted


def _with_state(stored: Adjustment, key: FitKey, spec: ProgramSpec) -> Adjustment:
    return replace(stored, state_fips=stored.area_id if spec.areas == "states" else key.state_fips)


def _unknown_areas(
    adjustments: Sequence[Adjustment], areas: pd.DataFrame, spec: ProgramSpec
) -> Iterator[Problem]:
    key = ["commodity", "area_id", *(["period"] if spec.periods else [])]
    known = set(zip(*(areas[column] for column in key), strict=True))
    for one in adjustments:
        if tuple(getattr(one, column) for column in key) not in known:
            fit = " ".join(filter(None, [describe_fit(None, one.commodity), one.period]))
            yield one.problem(
                f"this {spec.levels.leaf} has no estimate to adjust in {fit}",
                "Correct the row, or remove it.",
                column="",
            )


def is_about_adjustments(run: Run, problem: Problem) -> bool:
    """Such a problem stops its fit, but says nothing against the data that others learn from."""
    paths = [file.place for file in run.season.sources.adjustments]
    return problem.check == POSSIBLE or (problem.path or "").split(" (entry ")[0] in paths


def require_applied(adjustments: Sequence[Adjustment], figures: pd.DataFrame | None) -> None:
    """Raise `InputError` for each adjustment that left no mark on a fit's figures."""
    if not adjustments:
        return
    marks: set[tuple[str, str]] = set()
    if figures is not None:
        rows = zip(figures["area_id"], figures["flags"], strict=True)
        marks = {(area_id, flag) for area_id, flags in rows for flag in flags}
    if lost := [one for one in adjustments if (one.area_id, ACTION_FLAGS[one.action]) not in marks]:
        message, cure = "the fit gives no figure here to adjust", "Remove the row."
        raise InputError(*(one.problem(message, cure, column="") for one in lost))


def record_findings(run: Run, records: Sequence[FitRecord]) -> None:
    """Record the rows that fits refused, and warn of each set figure that looks like a slip."""
    problems = [problem for record in records for problem in record.refusals]
    for record in records:
        if record.figures is not None and record.inputs.adjustments:
            leaves = record.figures[record.figures["level"] == run.season.spec.levels.leaf]
            problems += _surprising(record.inputs.adjustments, leaves)
    run.record_problems(SOURCE, problems)


def _surprising(adjustments: Sequence[Adjustment], leaves: pd.DataFrame) -> Iterator[Problem]:
    for one in adjustments:
        if one.action != SET or not one.value:
            continue
        model = float(_figure_of(one, leaves)["model_estimate"])
        if model and not 1 / SURPRISING_FACTOR < one.value / model < SURPRISING_FACTOR:
            message = (
                f"{one.measure} is set to {figure_text(one.value)}, "
                f"where the model has {figure_text(model)}"
            )
            problem = one.problem(message, "Check the value's digits and its unit.")
            yield replace(problem, check="adjustment_near_model", severity="warning")


def _figure_of(one: Adjustment, leaves: pd.DataFrame) -> Mapping[str, float]:
    rows = leaves[(leaves["area_id"] == one.area_id) & (leaves["measure"] == one.measure)]
    if one.period:
        rows = rows[(rows["period"] == one.period) & (rows["commodity"] == one.commodity)]
    return dict(rows.iloc[0])
