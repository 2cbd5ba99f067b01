"""Read a season's files before its run begins. The run takes each only if it is unchanged."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path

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


def reads_ahead(season: Season, warehouse: str) -> Iterator[Callable[[], None]]:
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
