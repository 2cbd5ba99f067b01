"""What a reader is: a function, and what its result depends on."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from ..season.files import SourceFile
from ..season.schema import Season
from .files.table import open_file
from .values.source_data import SourceData
from .values.years import model_years, years_in_name

# Gives something, beside the file's bytes and options, that can change a reader's result.
Dependency = Callable[[SourceFile, Season], object]


def season_year(file: SourceFile, season: Season) -> object:
    return season.year


def season_program(file: SourceFile, season: Season) -> object:
    return season.program


def earlier_years(file: SourceFile, season: Season) -> object:
    return model_years(season)[1:]


def commodity_table(file: SourceFile, season: Season) -> object:
    return {name: commodity.model_dump() for name, commodity in season.commodities.items()}


def year_in_file_name(file: SourceFile, season: Season) -> object:
    return years_in_name(file.path.name)


# These count even for a reader that keeps every row, as they decide whether a bad cell is critical.
USUAL_DEPENDENCIES = (season_year, season_program, commodity_table, earlier_years)


@dataclass(frozen=True)
class Reader:
    """Reads one source. A stored file is read again when one of `depends_on` changes."""

    # Takes what `open` gives: for a table, an `OpenFile`.
    read: Callable[[Any, Season], SourceData]
    depends_on: tuple[Dependency, ...] = USUAL_DEPENDENCIES
    open: Callable[[SourceFile], AbstractContextManager[Any]] = open_file
