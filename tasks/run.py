"""A run: it holds the warehouse from its first record to the published file."""

import platform
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb
import httpx
from threadpoolctl import threadpool_limits

from ..expectations.catalog import season_checks
from ..programs import program_of
from ..season.errors import CheckOutcome, InputError, Problem, SmallacreError
from ..season.loader import load_season
from ..season.local_paths import season_path, warehouse_path
from ..season.schema import Season
from ..season.vocabulary import DEFAULT_WAREHOUSE, FitKey
from ..warehouse import outstanding, quality, runs
from ..warehouse.runs import RunRequest
from ..warehouse.transactions import interruptible
from ..warehouse.writer import STORAGE_ERRORS, writing
from .progress import report_progress
from .public_summary import failure_reasons

__all__ = [
    "DEFAULT_WAREHOUSE",
    "Run",
    "RunFailed",
    "RunOutcome",
    "RunRequest",
    "new_request",
    "open_run",
]

FAULTS_OUTSIDE = (OSError, httpx.HTTPError, *STORAGE_ERRORS)
VERSIONED = ("smallacre", "duckdb", "great-expectations", "numpy", "pandas", "prefect", "pymc")


@dataclass(frozen=True)
class RunOutcome:
    run_id: str
    status: str


class RunFailed(SmallacreError):
    """Raised once the run is published, so that Prefect shows it as failed too."""

    def __init__(self, outcome: RunOutcome, reasons: Sequence[str] = ()) -> None:
        super().__init__(outcome, reasons)
        self.outcome, self.reasons = outcome, reasons

    def __str__(self) -> str:
        run_id, status = self.outcome.run_id, self.outcome.status
        why = f": {'; '.join(self.reasons)}" if self.reasons else ""
        return f"Run {run_id} ended as {status}{why}. `smallacre status {run_id}` says more."


class Run:
    """A run's connection, season and findings. Only the flow's own thread may use it."""

    def __init__(
        self,
        db: duckdb.DuckDBPyConnection,
        warehouse: Path,
        request: RunRequest,
        season: Season,
        parent: dict[str, Any] | None,
        flow_run_id: str | None,
    ) -> None:
        self.db, self.request, self.season, self.parent = db, request, season, parent
        self.warehouse = warehouse
        self.checks = season_checks(season.checks, season.spec.words)
        versions = {name: version(name) for name in VERSIONED}
        versions["python"] = platform.python_version()
        # The fits that a rerun makes; None where it makes all that its request names.
        self.owed = outstanding.owed_by(db, parent) if parent else None
        self.run_id = runs.start(db, request, season, flow_run_id, versions)
        if parent and self.owed:
            # Should this rerun stop before its own plan, the next still knows what is owed.
            plan = [key._asdict() for key in self.owed]
            runs.update(db, self.run_id, planned_fits=plan)
        self.critical: list[Problem] = []
        self.planned: list[FitKey] = []
        self.failed: set[FitKey] = set()
        self.status = "running"

    def take_killed_runs(self) -> list[tuple[str, str]]:
        """The run and flow run ids of earlier runs that died; each is returned once."""
        return runs.close_killed(self.db)

    def record(self, outcomes: Sequence[CheckOutcome]) -> None:
        quality.store(self.db, self.run_id, outcomes)
        self.critical += [
            problem
            for outcome in outcomes
            if outcome.severity == "critical"
            for problem in outcome.problems
        ]

    def record_problems(self, suite: str, problems: Iterable[Problem]) -> None:
        """Record findings that come from no expectation, such as a cell that is not a number."""
        outcomes: dict[tuple[str, str], CheckOutcome] = {}
        for problem in problems:
            blank = CheckOutcome(suite, problem.check, None, problem.severity, None, [])
            outcomes.setdefault((problem.check, problem.severity), blank).problems.append(problem)
        self.record(list(outcomes.values()))

    def problems_that_stop(self, key: FitKey) -> list[Problem]:
        return [problem for problem in self.critical if problem.stops(key)]

    @property
    def is_refused(self) -> bool:
        return any(problem.refuses_season for problem in self.critical)

    def finish(self, status: str, error: str | None = None) -> None:
        self.status = status
        runs.update(self.db, self.run_id, status=status, error=error, finished_at=runs.now())

    def outcome(self) -> RunOutcome:
        outcome = RunOutcome(self.run_id, self.status)
        if self.status != "succeeded":
            raise RunFailed(outcome, failure_reasons(self))
        return outcome


def new_request(
    command: str,
    path: str,
    overrides: Sequence[str] | None,
    states: Sequence[str] | None = None,
    commodities: Sequence[str] | None = None,
    *,
    is_trial: bool = False,
) -> RunRequest:
    return RunRequest(
        command=command,
        season_path=str(season_path(path).resolve()),
        overrides=overrides or [],
        selected_states=states or [],
        selected_commodities=commodities or [],
        is_trial=is_trial,
    )


@contextmanager
def open_run(
    request: RunRequest, warehouse: str, wait_seconds: float = 0, flow_run_id: str | None = None
) -> Iterator[Run]:
    """Record the run however it ends, and publish what it landed."""
    path = warehouse_path(warehouse)
    season = load_season(request.season_path, request.overrides)
    # The fits run side by side already, and one BLAS thread gives the same sums everywhere. Only
    # libraries that are loaded can be limited, so the program is imported first.
    program_of(season)
    with writing(path, wait_seconds) as db, threadpool_limits(1):
        run = Run(db, path, request, season, _parent(db, request, season), flow_run_id)
        try:
            with interruptible():
                yield run
        except InputError as refusal:
            run.record_problems("season", refusal.problems)
            run.finish("refused")
        except BaseException as error:
            is_our_fault = isinstance(error, Exception) and not isinstance(error, FAULTS_OUTSIDE)
            # If even this cannot be written, the next writer marks the run as interrupted.
            with suppress(duckdb.Error):
                run.finish(
                    "crashed" if is_our_fault else "interrupted",
                    f"{type(error).__name__} {error}".strip(),
                )
            raise
        else:
            run.finish(_status(run))
        report_progress("Publishing")


def _parent(
    db: duckdb.DuckDBPyConnection, request: RunRequest, season: Season
) -> dict[str, Any] | None:
    if request.parent_run_id is None:
        return None
    parent = runs.find(db, request.parent_run_id, with_checks=True)
    if parent["command"] not in ("run", "rerun"):
        raise SmallacreError(
            f"{parent['run_id']} is a {parent['command']}, which has no fits to rerun."
        )
    is_same_season = (parent["program"], parent["year"]) == (season.program, season.year)
    if parent["planned_fits"] is not None and not is_same_season:
        raise SmallacreError(
            f"{request.season_path} is no longer the {parent['year']} {parent['program']} season "
            f"of run {parent['run_id']}. Restore it, or start afresh with `smallacre run`."
        )
    return parent


def _status(run: Run) -> str:
    if not run.failed:
        return "succeeded"
    return "failed" if len(run.failed) == len(run.planned) else "partial"
