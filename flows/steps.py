"""The steps that fan out over a season's fits."""

import time
from contextlib import nullcontext

from ..season.vocabulary import FitKey, describe_fit
from ..tasks.compare import compare_set, plan_comparisons, store_comparisons
from ..tasks.fit import FitRecord, failure, fit, record_of
from ..tasks.land import land
from ..tasks.plan import plan_fits
from ..tasks.progress import report_progress
from ..tasks.public_summary import stopping_checks
from ..tasks.run import Run
from .cluster import dask_runner
from .executor import Step
from .loading import GATE_INPUTS
from .prefect_executor import PrefectExecutor

# A gate costs about the same for one fit as for fifty, so fits land in batches.
SECONDS_PER_BATCH = 3
PLAN = "plan and learn"


def estimate(
    run: Run,
    executor: PrefectExecutor,
    dask: str | None,
    *,
    force: bool,
    relearn: bool = False,
    replace: bool = False,
) -> None:
    with dask_runner(dask) if dask else nullcontext() as runner:
        plan = executor.call(
            Step(PLAN, plan_fits, run, force, relearn, replace, after=[GATE_INPUTS])
        )
        for job in plan.stopped:
            executor.show_failure(_label(job.key), stopping_checks(run, job.key), [PLAN])
        jobs = {Step(_label(job.key), fit, job, after=[PLAN]): job for job in plan.ready}
        batch = [*plan.reused, *(failure(job, "stopped by a gate") for job in plan.stopped)]
        landed_at = time.monotonic()
        report_progress("Fitting", 0, len(jobs))
        finished = executor.in_order_of_finishing(list(jobs), runner)
        for done, (step, result) in enumerate(finished, start=1):
            batch.append(record_of(jobs[step], result))
            report_progress("Fitting", done, len(jobs))
            if time.monotonic() - landed_at > SECONDS_PER_BATCH:
                _land(run, executor, batch)
                batch, landed_at = [], time.monotonic()
        if batch:
            _land(run, executor, batch)


def _label(key: FitKey) -> str:
    return f"fit {describe_fit(*key)}"


def _land(run: Run, executor: PrefectExecutor, batch: list[FitRecord]) -> None:
    fitted = [_label(record.key) for record in batch if not record.reused_from]
    executor.call(Step("land and gate results", land, run, batch, after=fitted or [PLAN]))
    for key in (record.key for record in batch if record.status != "failed"):
        if key in run.failed:
            label = f"gate results of {describe_fit(*key)}"
            executor.show_failure(label, stopping_checks(run, key), [_label(key)])


def compare_models(run: Run, executor: PrefectExecutor) -> None:
    pending = [
        executor.submit(
            Step(f"compare {job.name} on {names}", compare_set, job, names, after=[GATE_INPUTS])
        )
        for job, names in plan_comparisons(run)
    ]
    rows = []
    for done, wait in enumerate(pending):
        report_progress("Comparing", done, len(pending))
        if isinstance(result := wait(), Exception):
            raise result
        rows += result
    store_comparisons(run, rows)
