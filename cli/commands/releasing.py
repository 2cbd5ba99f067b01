"""Commands that make and list releases."""

from typing import Annotated

import typer

from ..catching_up import catch_up
from ..options import WAREHOUSE, Format, Warehouse


def release(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call the release.")],
    by: Annotated[str, typer.Option(metavar="WHO", help="Who approves it.")],
    program: Annotated[
        str | None, typer.Option(help="Needed if several programs have figures.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="Needed if several years have figures.")] = None,
    accept_warnings: Annotated[
        bool, typer.Option("--accept-warnings", help="Go ahead despite them, and record them.")
    ] = False,
    warehouse: Warehouse = WAREHOUSE,
) -> None:
    """Freeze a season's public figures under a name. Later runs never change them."""
    from ...tasks.release import make_release
    from ..releases import show_release

    made = make_release(
        warehouse, name, by, program=program, year=year, accept_warnings=accept_warnings
    )
    show_release(warehouse, made)


def releases(warehouse: Warehouse = WAREHOUSE, output_format: Format = "text") -> None:
    """List the releases, with who made each and what they accepted."""
    from ..releases import show_releases

    catch_up(warehouse)
    show_releases(warehouse, output_format)


COMMANDS = (release, releases)
