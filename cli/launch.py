"""Run flows with a progress bar, and end each with its summary."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..flows.head_start import Calls
from ..flows.server import flow_caller
from ..season.errors import SmallacreError
from .console import DONE, INTERRUPTED, REFUSED, SOME_FAILED, command, say, say_error
from .formats import OutputFormat
from .progress_bar import progress_bar
from .tuning import making_lasting_objects

EXIT_STATUS = {"succeeded": DONE, "refused": REFUSED}


def launch(
    flow_name: str,
    warehouse: Path,
    workers: int | None = None,
    years: Sequence[int] | None = None,
    **parameters: Any,
) -> int:
    """Call the flow once, or once for each year."""
    calls: list[dict[str, Any]] = [
        parameters | {"overrides": [*(parameters["overrides"] or []), f"year={year}"]}
        for year in dict.fromkeys(years or [])
    ] or [parameters]
    return call_each(flow_name, warehouse, workers, calls)


def launch_check(
    season: Path, warehouse: Path, overrides: list[str] | None, output_format: OutputFormat
) -> int:
    from ..season.loader import load_season

    # A slip in the season file should not wait for the libraries to load.
    load_season(season, overrides or [])
    from ..flows.loading import check_season
    from .summary import show_run

    try:
        with progress_bar():
            outcome = check_season(str(season), str(warehouse), overrides)
    except KeyboardInterrupt:
        say_error("Interrupted.")
        return INTERRUPTED
    show_run(warehouse, outcome.run_id, in_full=False, output_format=output_format)
    return EXIT_STATUS.get(outcome.status, SOME_FAILED)


def call_each(flow_name: str, warehouse: Path, workers: int | None, calls: Calls) -> int:
    statuses, calls = set(), [{**call, "warehouse": str(warehouse)} for call in calls]
    with ExitStack() as stack:
        with making_lasting_objects():
            call_flow = stack.enter_context(flow_caller(calls))
        # Imported only now, so that the server starts first.
        from .summary import show_run

        for call in calls:
            try:
                with progress_bar():
                    outcome = call_flow(flow_name, workers, **call)
            except KeyboardInterrupt:
                rerun = command(warehouse, "rerun")
                say(f"Interrupted. What had landed is kept; finish with: {rerun}")
                return INTERRUPTED
            except SmallacreError as error:
                if len(calls) == 1:
                    raise
                # One season's missing file must not keep the next from running.
                say_error(str(error))
                statuses.add(error.exit_status)
                continue
            show_run(warehouse, outcome.run_id, in_full=False)
            statuses.add(EXIT_STATUS.get(outcome.status, SOME_FAILED))
    return statuses.pop() if len(statuses) == 1 else SOME_FAILED
