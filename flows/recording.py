"""Record a run in Prefect: its name, its summary, and word of how it ended."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from textwrap import indent

import httpx
from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.exceptions import PrefectException
from prefect.logging import get_run_logger
from prefect.runtime import flow_run

from ..season.errors import SmallacreError
from ..season.loader import load_season
from ..tasks.public_summary import public_reason, public_summary, run_name
from ..tasks.run import Run, RunRequest, open_run
from .notifications import missing_blocks, notify
from .watchdog import mark_crashed, watched

# Their texts come from the season file or the machine, and never from the data.
SAFE_ERRORS = (SmallacreError, OSError, httpx.HTTPError)


class RunCrashed(Exception):
    """Stands in for an unexpected error, whose text may quote a confidential figure."""

    def __init__(self, error: Exception) -> None:
        super().__init__(public_reason(error))
        self.error = error


@contextmanager
def recorded_run(request: RunRequest, warehouse: str, wait_seconds: float = 0) -> Iterator[Run]:
    season = load_season(request.season_path, request.overrides)
    makes_figures = request.command in ("run", "rerun")
    on_failure = season.notify.blocks(has_failed=True) if makes_figures else []
    try:
        with open_run(request, warehouse, wait_seconds, flow_run.id) as run:
            with get_client(sync_client=True) as client:
                client.update_flow_run(flow_run.id, name=run_name(run))
            # After a power cut, no watchdog was left to do this.
            for run_id, flow_run_id in run.take_killed_runs():
                mark_crashed(flow_run_id, f"Run {run_id}", on_failure)
            run.record_problems("season", missing_blocks(on_failure))
            with watched(flow_run.id, run_name(run), on_failure):
                yield run
    except BaseException as error:
        notify(on_failure, [f"{season.program} {season.year}: stopped", public_reason(error)])
        if isinstance(error, Exception) and not isinstance(error, SAFE_ERRORS):
            raise RunCrashed(error) from None
        raise
    lines = public_summary(run)
    _attach_summary(run, lines)
    if makes_figures:
        notify(season.notify.blocks(has_failed=run.status != "succeeded"), lines)


def _attach_summary(run: Run, lines: Sequence[str]) -> None:
    # As a code block, users' text stays text.
    markdown = indent("\n".join(lines), "    ")
    try:
        create_markdown_artifact(markdown, key="smallacre-summary", description=run_name(run))
    except (httpx.HTTPError, PrefectException) as error:
        get_run_logger().warning("The run is published, but Prefect lacks its summary: %s", error)
