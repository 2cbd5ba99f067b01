"""Keep a server of our own up until it has recorded the tasks that ran.

It writes task runs in batches, and would drop the last one if it were stopped at once.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from uuid import UUID

PATIENCE_SECONDS, POLL_SECONDS = 10, 0.05
# Longer than the server waits between batches.
QUIET_SECONDS = 1.2
# Tasks are recorded in the order of their ends, so the last few to start stand for all.
TASKS_AWAITED = 100

_started: ContextVar[list[UUID]] = ContextVar("started_task_runs")


def note_task_run(task_run_id: UUID) -> None:
    _started.get([]).append(task_run_id)


@contextmanager
def waiting_for_task_records() -> Iterator[None]:
    token = _started.set([])
    try:
        yield
    finally:
        # Inside an event loop, Prefect's draining would have to be awaited.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(copy_context().run, _wait).result()
        _started.reset(token)


def _wait() -> None:
    """Until the noted tasks are recorded as ended; or, as after Ctrl-C, until no more are."""
    import httpx
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=PATIENCE_SECONDS)
    APILogWorker.drain_all(timeout=PATIENCE_SECONDS)
    awaited = [str(task_run_id) for task_run_id in _started.get()[-TASKS_AWAITED:]]
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}}
    query = {"task_runs": ended | ({"id": {"any_": awaited}} if awaited else {})}
    began = changed = time.monotonic()
    recorded = None
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while (now := time.monotonic()) < min(began + PATIENCE_SECONDS, changed + QUIET_SECONDS):
            count = client.request("POST", "/task_runs/count", json=query).json()
            if awaited and count == len(awaited):
                return
            recorded, changed = count, changed if count == recorded else now
            time.sleep(POLL_SECONDS)
