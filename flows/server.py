"""The Prefect server that records a run: the configured one, or else one of our own."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from typing import TYPE_CHECKING, Any

from ..season.errors import SmallacreError
from .head_start import Calls, HeadStart
from .prefect_import import import_prefect
from .task_records import waiting_for_task_records
from .watchdog import SERVER_PIPES

if TYPE_CHECKING:
    from ..tasks.run import RunOutcome

START_SECONDS = 180


class LocalServer:
    """Starts at once, and gets ready while the caller imports Prefect."""

    def __init__(self, stack: ExitStack, port: int, *, is_temporary: bool) -> None:
        self._log = stack.enter_context(tempfile.TemporaryFile("w+"))  # noqa: SIM115
        kind = "temporary" if is_temporary else "lasting"
        # In a session of its own, Ctrl-C leaves it up to record the interruption.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port), kind],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,
        )
        self._process = stack.enter_context(process)
        assert process.stdin is not None
        SERVER_PIPES.append(pipe := process.stdin.fileno())
        stack.callback(SERVER_PIPES.remove, pipe)

    def ask(self) -> Future[str]:
        """Wait for its address on another thread."""
        pool = ThreadPoolExecutor(1)
        answer = pool.submit(self.address)
        pool.shutdown(wait=False)
        return answer

    def address(self) -> str:
        """Wait until it answers."""
        assert self._process.stdout is not None
        if port := self._process.stdout.readline().decode().strip():
            with suppress(OSError, HTTPException):
                if _status(port, "GET", "health") == HTTPStatus.OK:
                    # The server sets up its routes and its tables' classes when first asked.
                    _status(port, "GET", "admin/version")
                    _status(port, "POST", "flows/count")
                    return f"http://127.0.0.1:{port}/api"
        self._log.seek(0)
        reason = (self._log.read().strip().splitlines() or ["it did not answer"])[-1]
        raise SmallacreError(
            f"Prefect's server did not start: {reason.rstrip('.')}. Choose another PREFECT_HOME "
            "(for serve, another --port), or set PREFECT_API_URL to a running server."
        )


def _status(port: str, method: str, path: str) -> int:
    with closing(HTTPConnection("127.0.0.1", int(port), timeout=START_SECONDS)) as connection:
        connection.request(method, f"/api/{path}")
        return connection.getresponse().status


@contextmanager
def prefect_server(
    port: int = 0, *, is_temporary: bool = True, calls: Calls = ()
) -> Iterator[str | None]:
    """Yield our own server's address, or None where the user has configured one.

    `calls` are the parameters of the flows to come, which are prepared while the server starts.
    """
    with ExitStack() as stack:
        if os.environ.get("PREFECT_API_URL") == "":
            # Parts of Prefect take a blank address for none, and others for a server.
            stack.enter_context(_environment("PREFECT_API_URL", None))
        # A profile may name a server too, but to learn that takes as long as to start one.
        local = None
        if "PREFECT_API_URL" not in os.environ:
            local = LocalServer(stack, port, is_temporary=is_temporary)

        head_start = HeadStart(calls)
        import_prefect()
        from prefect.settings import (
            PREFECT_API_URL,
            PREFECT_CLIENT_MAX_RETRIES,
            get_current_settings,
            temporary_settings,
        )

        from . import season  # noqa: F401  (imported while the server starts)

        # A server that is gone would otherwise hold each call for a minute.
        few_retries: dict[Any, int] = {PREFECT_CLIENT_MAX_RETRIES: 2}
        if (configured := get_current_settings().api.url) or local is None:
            stack.enter_context(temporary_settings(set_defaults=few_retries))
            _require_answer(configured)
            yield None
            return
        answer = local.ask()
        stack.enter_context(head_start.used_until(answer.done))
        address = answer.result()
        stack.enter_context(temporary_settings({PREFECT_API_URL: address}, few_retries))
        # A proxy meant for the outside world must not be handed a run's records.
        bypass = ",".join(
            filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"])
        )
        stack.enter_context(_environment("no_proxy", bypass))
        with waiting_for_task_records():
            yield address


@contextmanager
def _environment(name: str, value: str | None) -> Iterator[None]:
    """Set or remove a variable, and then put it back."""

    def assign(text: str | None) -> None:
        if text is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = text

    before = os.environ.get(name)
    assign(value)
    try:
        yield
    finally:
        assign(before)


@contextmanager
def _without_prefects_console_log() -> Iterator[None]:
    """The summary says all that a user needs, unless they have chosen a level for Prefect's log."""
    from prefect.settings import get_current_settings

    def is_not_prefects(record: logging.LogRecord) -> bool:
        return not record.name.startswith("prefect")

    loggers = [logging.getLogger(name) for name in ("", "prefect", "prefect._internal")]
    consoles = {h for one in loggers for h in one.handlers if isinstance(h, logging.StreamHandler)}
    with ExitStack() as stack:
        if "level" not in get_current_settings().logging.model_fields_set:
            for console in consoles:
                console.addFilter(is_not_prefects)
                stack.callback(console.removeFilter, is_not_prefects)
        yield


@contextmanager
def flow_caller(calls: Calls = ()) -> Iterator[Callable[..., "RunOutcome"]]:
    """Yield a function that calls a flow by name, and returns its outcome even if fits failed."""
    with ExitStack() as quiet, prefect_server(calls=calls):
        quiet.enter_context(_without_prefects_console_log())
        yield _call_flow


def _call_flow(name: str, workers: int | None, **parameters: Any) -> "RunOutcome":
    import httpx

    from ..tasks.run import RunFailed, RunOutcome
    from . import season as flows
    from .recording import RunCrashed

    flow = getattr(flows, name).with_options(task_runner=flows.threads(workers))
    try:
        outcome: RunOutcome = flow(**parameters)
    except RunFailed as failure:
        return failure.outcome
    except RunCrashed as crash:
        raise crash.error from None
    except httpx.HTTPError as error:
        raise ServerLost(
            f"The Prefect server stopped answering ({type(error).__name__}). What had landed is "
            "published: `smallacre status` shows it, and `smallacre rerun` completes the rest."
        ) from None
    return outcome


class ServerLost(SmallacreError):
    exit_status = 1


def _require_answer(address: str | None) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise SmallacreError(
                f"The Prefect server at {address} does not answer ({error}). Start it, or unset "
                "PREFECT_API_URL to use a temporary one."
            )
