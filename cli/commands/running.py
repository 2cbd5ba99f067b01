"""Commands that run flows."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import (
    WAREHOUSE,
    Commodities,
    Dask,
    Format,
    Overrides,
    SeasonFile,
    States,
    Warehouse,
    Workers,
    folder_path,
)


def check(
    season: SeasonFile,
    warehouse: Warehouse = WAREHOUSE,
    overrides: Overrides = None,
    output_format: Format = "text",
) -> None:
    """Load and gate a season, and list every problem. No estimate changes."""
    from ..launch import launch_check

    raise typer.Exit(launch_check(season, warehouse, overrides, output_format))


def run(
    season: SeasonFile,
    warehouse: Warehouse = WAREHOUSE,
    state: States = None,
    commodity: Commodities = None,
    overrides: Overrides = None,
    year: Annotated[
        list[int] | None, typer.Option(help="Run this year, not the file's; may be repeated.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Refit even what is unchanged.")] = False,
    trial: Annotated[
        bool, typer.Option("--trial", help="Keep the results, but change no standing figure.")
    ] = False,
    relearn: Annotated[
        bool,
        typer.Option("--relearn", help="Learn across states again, after a release."),
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the figures of another study of this year.")
    ] = False,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Load, gate, fit and publish a season."""
    from ..launch import launch

    selection = {"states": state, "commodities": commodity, "overrides": overrides}
    raise typer.Exit(
        launch(
            "season",
            warehouse,
            workers,
            year,
            path=str(season),
            force=force,
            trial=trial,
            relearn=relearn,
            replace=replace,
            dask=dask,
            **selection,
        )
    )


def rerun(
    run_id: Annotated[str | None, typer.Argument(help="Only this run's failures.")] = None,
    warehouse: Warehouse = WAREHOUSE,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Fit only what failed, in every season, from the mended files."""
    from ..rerun import launch_rerun

    raise typer.Exit(launch_rerun(warehouse, run_id, workers, dask))


def dismiss(
    run_id: Annotated[str, typer.Argument(help="A run's id.")], warehouse: Warehouse = WAREHOUSE
) -> None:
    """Leave a run's failures as they are: `status` and `rerun` then pass them over."""
    from ...warehouse.outstanding import dismiss_run
    from ..console import say

    dismiss_run(warehouse, run_id)
    say(f"Dismissed the failures of run {run_id}. Naming it to `smallacre rerun` still works.")


def compare(
    season: SeasonFile,
    warehouse: Warehouse = WAREHOUSE,
    state: States = None,
    commodity: Commodities = None,
    overrides: Overrides = None,
    workers: Workers = None,
) -> None:
    """Judge covariate sets by DIC, leave-one-out and more. No estimate changes."""
    from ..launch import launch

    selection = {"states": state, "commodities": commodity, "overrides": overrides}
    raise typer.Exit(launch("compare", warehouse, workers, None, path=str(season), **selection))


def serve(
    folder: Annotated[
        Path,
        typer.Option(
            "--dir", metavar="DIR", parser=folder_path, help="The folder of the season files."
        ),
    ] = Path(),
    warehouse: Warehouse = WAREHOUSE,
    port: Annotated[int, typer.Option(min=0, max=65535, help="For Prefect's UI.")] = 4200,
    dask: Dask = None,
) -> None:
    """Run the seasons on NASS's calendar, until stopped."""
    from ..serve import serve_deployments

    serve_deployments(folder, warehouse, port, dask)


COMMANDS = (check, run, rerun, dismiss, compare, serve)
