"""The flows: run a season, check it, compare models on it, or rerun what failed."""

import os
from collections.abc import Callable
from typing import Any, ParamSpec

from prefect import Flow, flow, get_run_logger
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from ..season.errors import SmallacreError
from ..tasks.plan import check_fits
from ..tasks.reruns import rerun_requests
from ..tasks.run import DEFAULT_WAREHOUSE, RunOutcome, new_request
from .loading import load_and_gate
from .prefect_executor import PrefectExecutor
from .recording import recorded_run
from .steps import compare_models, estimate

# An unattended run waits its turn; a person at a terminal is told who holds the warehouse.
SCHEDULED_WAIT_SECONDS = 6 * 3600

Parameters = ParamSpec("Parameters")


def threads(workers: int | None = None) -> Any:
    return ThreadPoolTaskRunner(max_workers=workers or os.cpu_count())


def _flow(name: str) -> Callable[[Callable[Parameters, RunOutcome]], Flow[Parameters, RunOutcome]]:
    """A flow run bears its flow's name until its season is known."""
    return flow(name=name, flow_run_name=name, task_runner=threads(), persist_result=False)


@_flow("smallacre-season")
def season(
    path: str,
    warehouse: str = DEFAULT_WAREHOUSE,
    states: list[str] | None = None,
    commodities: list[str] | None = None,
    overrides: list[str] | None = None,
    force: bool = False,
    dask: str | None = None,
    wait_seconds: float = 0,
    trial: bool = False,
    relearn: bool = False,
    replace: bool = False,
) -> RunOutcome:
    """Load, gate, fit and land a season. Raises RunFailed, after publishing, if any part failed."""
    request = new_request("run", path, overrides, states, commodities, is_trial=trial)
    with recorded_run(request, warehouse, wait_seconds) as run:
        load_and_gate(run, executor := PrefectExecutor())
        estimate(run, executor, dask, force=force, relearn=relearn, replace=replace)
    return run.outcome()


@_flow("smallacre-scheduled-season")
def scheduled_season(
    path: str, warehouse: str = DEFAULT_WAREHOUSE, years_back: int = 0, dask: str | None = None
) -> RunOutcome:
    """Run the season of the scheduled date's year, less `years_back`, however late it starts."""
    year = flow_run.scheduled_start_time.year - years_back
    return season.fn(
        path, warehouse, overrides=[f"year={year}"], dask=dask, wait_seconds=SCHEDULED_WAIT_SECONDS
    )


@_flow("smallacre-rerun")
def rerun(
    warehouse: str = DEFAULT_WAREHOUSE,
    run_id: str | None = None,
    dask: str | None = None,
    wait_seconds: float = 0,
) -> RunOutcome:
    """Read the files again, and fit what the named run, or else any season, left undone."""
    requests = rerun_requests(warehouse, run_id, wait_seconds)
    if isinstance(requests, RunOutcome):
        return requests
    errors = []
    for request in requests:
        try:
            with recorded_run(request, warehouse, wait_seconds) as run:
                load_and_gate(run, executor := PrefectExecutor())
                estimate(run, executor, dask, force=False)
            outcome = run.outcome()
        except SmallacreError as error:
            # One season's failure must not keep the next from its rerun.
            get_run_logger().error("%s", error)
            errors.append(error)
    if errors:
        raise errors[0]
    return outcome


@_flow("smallacre-check")
def check(
    path: str, warehouse: str = DEFAULT_WAREHOUSE, overrides: list[str] | None = None
) -> RunOutcome:
    """Load and gate a season, and change no estimate."""
    with recorded_run(new_request("check", path, overrides), warehouse) as run:
        load_and_gate(run, PrefectExecutor())
        check_fits(run)
    return run.outcome()


@_flow("smallacre-compare")
def compare(
    path: str,
    warehouse: str = DEFAULT_WAREHOUSE,
    states: list[str] | None = None,
    commodities: list[str] | None = None,
    overrides: list[str] | None = None,
) -> RunOutcome:
    """Fit the subarea model on each covariate set, and store the criteria. No estimate changes."""
    with recorded_run(
        new_request("compare", path, overrides, states, commodities), warehouse
    ) as run:
        load_and_gate(run, executor := PrefectExecutor())
        compare_models(run, executor)
    return run.outcome()
