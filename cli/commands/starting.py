"""Commands that write a season to start from, and fetch its files."""

from pathlib import Path
from typing import Annotated

import typer

from ...season.errors import SmallacreError
from ...season.local_paths import warehouse_path
from ...season.specs import DEFAULT_PROGRAM, ProgramName
from ...season.vocabulary import DEFAULT_WAREHOUSE
from ..options import (
    WAREHOUSE,
    Overrides,
    SeasonFile,
    Warehouse,
    folder_path,
)

Years = Annotated[
    list[int] | None, typer.Option(min=1850, max=2200, help="For this year; may be repeated.")
]


def demo(
    folder: Annotated[
        Path | None,
        typer.Option(
            "--dir",
            metavar="DIR",
            parser=folder_path,
            help="Where to write; demo, or demo-PROGRAM.",
        ),
    ] = None,
    warehouse: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", parser=warehouse_path, help="The DuckDB warehouse; in DIR if left out."
        ),
    ] = None,
    state: Annotated[list[str] | None, typer.Option(help="Simulate only this state.")] = None,
    program: Annotated[
        ProgramName, typer.Option(help="The program to simulate.")
    ] = DEFAULT_PROGRAM,
) -> None:
    """Simulate a national season and run it."""
    from ..demo import run_demo

    folder = folder or Path("demo" if program == DEFAULT_PROGRAM else f"demo-{program}")
    raise typer.Exit(run_demo(folder, program, warehouse or folder / DEFAULT_WAREHOUSE, state))


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", parser=folder_path)],
    program: Annotated[ProgramName, typer.Option(help="The program to set up.")] = DEFAULT_PROGRAM,
    warehouse: Warehouse = WAREHOUSE,
    public: Annotated[
        bool, typer.Option("--public", help="A season of the agencies' files, ready to run.")
    ] = False,
    year: Years = None,
    state: Annotated[
        list[str] | None, typer.Option(help="With --public: only this state; may be repeated.")
    ] = None,
    commodity: Annotated[
        list[str] | None, typer.Option(help="With --public: this commodity; may be repeated.")
    ] = None,
    bulk: Annotated[
        bool, typer.Option("--bulk", help="With --public: Quick Stats' bulk file, with no key.")
    ] = False,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="With --public: fetch from URL/HOST/PATH.")
    ] = None,
) -> None:
    """Write a commented season file and input templates, or a season of public files."""
    from ..public_season import PublicChoices, write_public_season
    from ..templates import write_templates

    choices = PublicChoices(state or [], commodity or [], bulk, mirror)
    if public:
        write_public_season(folder, program, year or [], choices, warehouse)
    elif state or commodity or bulk or mirror or len(year or []) > 1:
        raise SmallacreError(
            "--state, --commodity, --bulk, --mirror and a second --year go with --public. "
            "Add it, or leave them out."
        )
    else:
        write_templates(folder, program, warehouse, year[0] if year else None)


def fetch(
    season: SeasonFile,
    overrides: Overrides = None,
    year: Years = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Ask again for what is cached, in case of revisions.")
    ] = False,
) -> None:
    """Download the files that a season names by address, so that it runs offline."""
    from ..fetching import fetch_season

    raise typer.Exit(fetch_season(season, overrides or [], year or [], refresh))


COMMANDS = (demo, init, fetch)
