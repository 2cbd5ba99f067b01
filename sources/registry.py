"""Read a file with its source's reader, which is the module of that name in `readers/`."""

import json
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pkgutil import iter_modules

import pyarrow as pa

from ..season.errors import InputError, Problem
from ..season.files import SourceFile
from ..season.schema import Season
from . import readers
from .reader import Reader
from .values.source_data import SourceData

READERS: dict[str, Reader] = {
    module.name: import_module(f"{readers.__name__}.{module.name}").READER
    for module in iter_modules(readers.__path__)
    if not module.ispkg
}


def read_source(source: str, file: SourceFile, season: Season) -> SourceData:
    """Read one file. A bad cell becomes a problem; an unreadable file raises InputError."""

    def located(problems: Iterable[Problem]) -> list[Problem]:
        return [replace(problem, path=file.place) for problem in problems]

    try:
        with READERS[source].open(file) as opened:
            data = READERS[source].read(opened, season)
    except InputError as error:
        raise InputError(*located(error.problems)) from error.__cause__
    # Arrow would otherwise keep the memory of the file's text while its rows are stored.
    pa.default_memory_pool().release_unused()
    return replace(data, problems=located(data.problems))


def reading_key(source: str, file: SourceFile, season: Season) -> str:
    """Everything but the file's bytes and path that affects what `read_source` returns."""
    options = file.model_dump(exclude={"path"}, exclude_defaults=True)
    # Even at its default, this option rules out the export's only program.
    options |= file.model_dump(include={"program"}, exclude_unset=True)
    dependencies = [dependency(file, season) for dependency in READERS[source].depends_on]
    return json.dumps([options, *dependencies], sort_keys=True, separators=(",", ":"))
