"""Work that can be done before a run begins. The run takes a file only if it is unchanged."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path

import numpy as np

from ..programs import program_of
from ..season.errors import SmallacreError
from ..season.files import SourceFile
from ..season.remote_file import RemoteFile
from ..season.schema import Season
from ..warehouse.connection import open_as_written
from ..warehouse.files import loaded_ids
from .load import Reading, read_file

# A larger file could still be in hand long after the run might have begun, and shown its progress.
MOST_BYTES = 2**25

_readings: ContextVar[dict[str, Reading]] = ContextVar("readings_ahead")


@contextmanager
def keeping_readings() -> Iterator[None]:
    token = _readings.set({})
    try:
        yield
    finally:
        _readings.reset(token)


def readings_ahead() -> dict[str, Reading]:
    """By file id. Whoever uses one removes it."""
    return _readings.get({})


def work_ahead(season: Season, warehouse: str) -> Iterator[Callable[[], object]]:
    """Short steps, of which any may be left out. First come those that threads cannot share."""
    yield partial(program_of, season)
    yield _load_compiler
    yield from _reads(season, warehouse)


def _load_compiler() -> None:
    """numba loads most of itself with the first compiled function that is called."""
    from ..models.kernels.ordering import summarise_columns

    summarise_columns(np.zeros((2, 1)), 0, 1)


def _reads(season: Season, warehouse: str) -> Iterator[Callable[[], None]]:
    """A call for each small local file. Whatever fails here, the run meets again and reports."""
    known: frozenset[str] = frozenset()
    if Path(warehouse).exists():
        try:
            with open_as_written(warehouse) as db:
                known = frozenset(loaded_ids(db))
        except SmallacreError:
            return
    for source, file in season.sources.files():
        if not isinstance(file, RemoteFile):
            yield partial(_read, source, file, season, known)


def _read(source: str, file: SourceFile, season: Season, known: frozenset[str]) -> None:
    with suppress(Exception):
        if file.path.is_file() and file.path.stat().st_size <= MOST_BYTES:
            reading = read_file(source, file, season, known)
            if reading.key and reading.data:
                readings_ahead()[reading.key.file_id] = reading
