"""The `smallacre` command."""

import sys
import warnings
from typing import Annotated, Any

import typer

from .. import __version__
from ..season.errors import SmallacreError
from .commands import exporting, inspecting, releasing, running, starting, tracing
from .console import REFUSED, say_error
from .tuning import tune_process

app = typer.Typer(
    help="County crop estimates from survey, administrative, satellite and weather data.",
    epilog="Exit status: 0 done; 1 some fits failed and the rest landed; 2 input refused.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (starting, running, inspecting, tracing, releasing, exporting):
    for command in group.COMMANDS:
        app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"smallacre {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    say_error(f"Warning: {message}", "yellow")


def main() -> None:
    tune_process()
    warnings.showwarning = _show_warning
    try:
        app()
    except SmallacreError as error:
        say_error(str(error))
        sys.exit(error.exit_status)
    except OSError as error:
        say_error(f"{error.filename or 'A file'}: {error.strerror or error}.")
        sys.exit(REFUSED)
