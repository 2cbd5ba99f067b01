"""Commands that write figures to a file."""

from typing import Annotated, Literal

import typer

from ..catching_up import catch_up
from ..options import (
    WAREHOUSE,
    Commodities,
    RunId,
    States,
    Warehouse,
)


def report(
    out: Annotated[str, typer.Option(metavar="FILE.html", help="The file or URL to write.")],
    run_id: RunId = None,
    warehouse: Warehouse = WAREHOUSE,
) -> None:
    """Write the review page of the latest (or the named) run: one file, which works offline."""
    from ..report import write_report

    catch_up(warehouse)
    write_report(warehouse, out, run_id)


def export(
    out: Annotated[
        str, typer.Option(metavar="FILE", help="A .csv, .parquet or .xlsx file or URL.")
    ],
    warehouse: Warehouse = WAREHOUSE,
    program: Annotated[
        list[str] | None, typer.Option(help="Only this program; may be repeated.")
    ] = None,
    year: Annotated[list[int] | None, typer.Option(help="Only this year; may be repeated.")] = None,
    state: States = None,
    commodity: Commodities = None,
    public: Annotated[
        bool,
        typer.Option("--public", help="The latest release's figures; or those of public data."),
    ] = False,
    confidential: Annotated[
        bool,
        typer.Option("--confidential", help="Needed if the file would hold a withheld figure."),
    ] = False,
    layout: Annotated[
        Literal["table", "quickstats", "official"],
        typer.Option(help="The last two can be read back as next year's official figures."),
    ] = "table",
    release: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="This release's figures, as they were frozen."),
    ] = None,
) -> None:
    """Write the current estimates, or a release, to a file."""
    from ...report.export import Selection
    from ..export import write_export

    catch_up(warehouse)
    selection = Selection(
        program=program or (), year=year or (), state=state or (), commodity=commodity or ()
    )
    write_export(warehouse, out, selection, public, confidential, layout, release)


COMMANDS = (report, export)
