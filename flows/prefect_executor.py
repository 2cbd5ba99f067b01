"""Carry out a run's steps as Prefect tasks, and let Prefect see none of the data.

An error's text may quote a confidential figure, so a task fails with the names of its checks alone,
and the flow's thread gets the error itself back.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, Generic
from uuid import UUID

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, StateDetails
from prefect.futures import PrefectFuture, as_completed
from prefect.states import Completed

from ..tasks.public_summary import public_reason
from ..tasks.retries import RETRY_SECONDS, is_passing
from .executor import Pending, Result, Step
from .task_records import note_task_run


class StepFailed(Exception):
    """Its text is safe to record. Prefect never shows the error behind it."""

    error: Exception | None = None


class _Sealed(Generic[Result]):
    """A result that Prefect does not search, and that it keeps no longer than we do."""

    def __init__(self, result: Result) -> None:
        self._held = [result]

    def take(self) -> Result:
        return self._held.pop()


class PrefectExecutor:
    def __init__(self) -> None:
        self._task_run_ids: dict[str, list[UUID]] = defaultdict(list)

    def call(self, step: Step[Result]) -> Result:
        state = _task_for(step, retries=False)(step, return_state=True, wait_for=self._before(step))
        self._note(step, state.state_details.task_run_id)
        result: Result | Exception = _unsealed(state)
        if isinstance(result, Exception):
            raise result
        return result

    def submit(self, step: Step[Result]) -> Pending[Result]:
        return partial(_unsealed, self._start(step, None))

    def in_order_of_finishing(
        self, steps: Sequence[Step[Result]], runner: Any = None
    ) -> Iterator[tuple[Step[Result], Result | Exception]]:
        """Run the steps side by side, on the flow's threads or on another task runner."""
        started = {self._start(step, runner): step for step in steps}
        for future in as_completed(list(started)):
            yield started[future], _unsealed(future)

    def show_failure(self, label: str, reason: str, after: Sequence[str]) -> None:
        """Record a failed task for a fit that a gate stopped."""
        step = Step(label, _fail, reason, after=after)
        state = _task_for(step, retries=False)(step, return_state=True, wait_for=self._before(step))
        note_task_run(state.state_details.task_run_id)

    def _note(self, step: Step[Any], task_run_id: UUID) -> None:
        self._task_run_ids[step.label].append(task_run_id)
        note_task_run(task_run_id)

    def _start(self, step: Step[Any], runner: Any) -> PrefectFuture[Any]:
        retried, before = _task_for(step, retries=True), self._before(step)
        future: PrefectFuture[Any] = (
            runner.submit(retried, {"step": step}, wait_for=before)
            if runner
            else retried.submit(step, wait_for=before)
        )
        self._note(step, future.task_run_id)
        return future

    def _before(self, step: Step[Any]) -> list[State[Any]]:
        """Stand-ins for the finished tasks that a step follows, for the UI to draw edges from."""
        return [
            Completed(data=True, state_details=StateDetails(task_run_id=task_run_id))
            for label in dict.fromkeys(step.after)
            for task_run_id in self._task_run_ids[label]
        ]


def _task_for(step: Step[Any], *, retries: bool) -> Any:
    return _task_of_kind(step.label.split()[0], retries)


@cache
def _task_of_kind(kind: str, retries: bool) -> Task[..., Any]:
    options: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False, "retries": 0}
    if retries:
        options |= {
            "retries": len(RETRY_SECONDS),
            "retry_delay_seconds": list(RETRY_SECONDS),
            "retry_condition_fn": _should_retry,
        }
    made: Task[..., Any] = task(name=kind, task_run_name="{step.label}", **options)(_run_sealed)
    return made


def _run_sealed(step: Step[Result]) -> _Sealed[Result]:
    try:
        return _Sealed(step.work())
    except StepFailed:
        raise
    except Exception as error:
        failure = StepFailed(public_reason(error))
        failure.error = error
    raise failure


def _fail(reason: str) -> None:
    raise StepFailed(reason)


def _should_retry(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, StepFailed) and is_passing(state.data.error or state.data)


def _unsealed(finished: Any) -> Any:
    """The result of a task's future or state, or else the error that ended it."""
    try:
        return finished.result().take()
    except StepFailed as failure:
        return failure.error or failure
    except Exception as error:
        return error
