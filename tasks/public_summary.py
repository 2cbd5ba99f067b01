"""What may leave the warehouse about a run: counts, and the names of fits and checks.

A message, a note or an error's text may quote a confidential figure, so none is used here.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..season.errors import InputError, Problem
from ..season.vocabulary import FitKey, counted, describe_fit
from ..warehouse.connection import open_published
from ..warehouse.summary import summarize

if TYPE_CHECKING:
    from .run import Run

FITS_NAMED = 10


def public_reason(error: BaseException) -> str:
    if isinstance(error, InputError):
        return f"input refused{_by_checks(error.problems)}"
    return f"{type(error).__name__}; `smallacre status` has its text"


def stopping_checks(run: "Run", key: FitKey) -> str:
    problems = run.problems_that_stop(key)
    cause = f"was stopped{_by_checks(problems)}" if problems else "could not be fitted"
    return f"{describe_fit(*key)} {cause}"


def failure_reasons(run: "Run") -> list[str]:
    """Why the run did not succeed."""
    if run.status == "refused":
        refusals = [problem for problem in run.critical if problem.refuses_season]
        return [f"the input was refused{_by_checks(refusals or run.critical)}"]
    return _first_few([stopping_checks(run, key) for key in sorted(run.failed)])


def run_name(run: "Run") -> str:
    kind = "trial" if run.request.is_trial else run.request.command
    return f"{run.season.program} {run.season.year} {kind} {run.run_id}"


def public_summary(run: "Run") -> list[str]:
    with open_published(run.warehouse) as db:
        summary = summarize(db, run.run_id)
    fits = Counter(fit.status for fit in summary.fits)
    passed = summary.count_checks - len(summary.findings)
    return [
        f"{run_name(run)}: {run.status}",
        *(f"{counted(count, 'fit')} {status}" for status, count in sorted(fits.items())),
        *failure_reasons(run),
        f"{counted(passed, 'check')} passed",
        *(f"{one.severity} {one.name} ({one.count:,})" for one in summary.findings),
        f"The details stay in the warehouse: smallacre status {run.run_id}",
    ]


def _by_checks(problems: Iterable[Problem]) -> str:
    names = list(dict.fromkeys(problem.check for problem in problems))
    return f" by the check{'s' * (len(names) > 1)} {', '.join(names)}" if names else ""


def _first_few(lines: Sequence[str]) -> list[str]:
    more = len(lines) - FITS_NAMED
    return [*lines[:FITS_NAMED], *([f"and {counted(more, 'more fit')}"] if more > 0 else [])]
