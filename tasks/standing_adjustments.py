"""Keep an adjustment in force from the run that applies it until a row withdraws or replaces it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..season.adjustments import WITHDRAW, WITHHOLD, Adjustment
from ..season.errors import Problem


class InForce(NamedTuple):
    # In the order of what they adjust, so that the order of a file's rows changes nothing.
    adjustments: list[Adjustment]
    # The rows that end a decision in this run.
    withdrawals: list[Adjustment]
    problems: list[Problem]


def in_force(given: Sequence[Adjustment], earlier: Sequence[Sequence[Adjustment]]) -> InForce:
    """`given` are one fit's rows in today's files, and `earlier` those of each fit before it."""
    standing = [one for one in (earlier[-1] if earlier else ()) if one.action != WITHDRAW]
    subjects = {one.subject for one in given}
    carried = [replace(one, is_in_file=False) for one in standing if one.subject not in subjects]
    adjustments = [*(one for one in given if one.action != WITHDRAW), *carried]
    decided = {one.subject for one in standing}
    return InForce(
        sorted(
            adjustments, key=lambda one: (one.subject, one.action, one.reason, one.author or "")
        ),
        [one for one in given if one.action == WITHDRAW and one.subject in decided],
        [
            *map(_still_stands, carried),
            *_outdated_rows(given, earlier),
            *_misses(given, carried, earlier),
        ],
    )


def _still_stands(one: Adjustment) -> Problem:
    message = f"the decision to {one.action} stands, though the season's files no longer hold it"
    problem = one.problem(message, cure="", column="")
    return replace(problem, check="adjustment_in_file", severity="warning")


def _outdated_rows(
    given: Sequence[Adjustment], earlier: Sequence[Sequence[Adjustment]]
) -> Iterator[Problem]:
    """A row that was applied once, and is still in some file, must not undo a later one.

    Withholding again is safe, so it is let through.
    """
    applied = {_wording(one) for fit in earlier for one in fit}
    latest = {one.subject: one for fit in earlier for one in fit}
    for one in given:
        if one.action != WITHHOLD and _wording(one) in applied:
            later = latest[one.subject]
            if (later.action, later.value) != (one.action, one.value):
                message = (
                    f"this row is older than the decision to {later.action} that it would undo"
                )
                yield one.problem(message, "Remove the row, or give it a new reason.", "action")


def _wording(one: Adjustment) -> tuple[object, ...]:
    return one.subject, one.action, one.value, one.reason, one.author


def _misses(
    given: Sequence[Adjustment],
    carried: Sequence[Adjustment],
    earlier: Sequence[Sequence[Adjustment]],
) -> Iterator[Problem]:
    """A withdrawal that names the wrong measure leaves the area's decision standing."""
    subjects = {one.subject for fit in earlier for one in fit}
    areas = {one.area_id for one in carried}
    for one in given:
        if one.action == WITHDRAW and one.subject not in subjects and one.area_id in areas:
            cure = "Give the measure to end a set figure, and none to end withhold or publish."
            problem = one.problem("no such decision has been applied", cure, "measure")
            yield replace(problem, check="withdrawal_matches", severity="warning")
