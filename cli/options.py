"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ..season.local_paths import local_path, season_path, warehouse_path
from ..season.vocabulary import DEFAULT_WAREHOUSE
from .formats import OutputFormat


def folder_path(text: str) -> Path:
    return local_path(text, "the folder")


SeasonFile = Annotated[
    Path, typer.Argument(metavar="SEASON.toml", parser=season_path, help="The season file.")
]
Warehouse = Annotated[
    Path, typer.Option(metavar="FILE", parser=warehouse_path, help="The DuckDB warehouse.")
]
RunId = Annotated[str | None, typer.Argument(help="A run's id; the latest if left out.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a season key; may be repeated."),
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Fits to run at once; one per core if left out.")
]
States = Annotated[
    list[str] | None, typer.Option(help="Only this state (IL, 17); may be repeated.")
]
Commodities = Annotated[
    list[str] | None, typer.Option(help="Only this commodity; may be repeated.")
]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Fit on this Dask scheduler.")]
Limit = Annotated[int, typer.Option(min=1, help="The most rows to show.")]
Format = Annotated[
    OutputFormat,
    typer.Option("--format", help="With json or csv, only data go to standard output."),
]
WAREHOUSE = Path(DEFAULT_WAREHOUSE)
