"""Decide what a rerun repeats."""

from dataclasses import replace

from ..season.local_paths import warehouse_path
from ..warehouse import outstanding, runs
from ..warehouse.connection import open_published
from ..warehouse.runs import RunRequest
from ..warehouse.writer import publish_stopped_work
from .run import RunOutcome


def rerun_requests(
    warehouse: str, run_id: str | None, wait_seconds: float
) -> list[RunRequest] | RunOutcome:
    """The request of each run to finish; or, if nothing is left to do, the last one's outcome."""
    path = warehouse_path(warehouse)
    publish_stopped_work(path, wait_seconds)
    with open_published(path) as db:
        parents = outstanding.runs_to_finish(db, run_id)
        if not parents:
            return RunOutcome(runs.find(db, run_id, with_checks=False)["run_id"], "succeeded")
    return [
        replace(runs.request_of(parent), command="rerun", parent_run_id=parent["run_id"])
        for parent in parents
    ]
