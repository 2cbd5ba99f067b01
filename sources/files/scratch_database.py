"""A throwaway DuckDB database, for narrowing a file that is too big to hold in memory."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import duckdb
import pyarrow as pa

from ...season.vocabulary import OFFLINE

# Past this, DuckDB spills to the temporary folder.
MEMORY_LIMIT = "512MB"
# A query costs a few milliseconds whatever its size, so small batches are joined first.
BYTES_PER_QUERY = 2**24


@contextmanager
def scratch_database() -> Iterator[duckdb.DuckDBPyConnection]:
    with TemporaryDirectory(prefix="smallacre-") as folder:
        config: dict[str, str | bool | int | float | list[str]] = {
            **OFFLINE,
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": folder,
            "threads": 1,
        }
        with duckdb.connect(config=config) as database:
            yield database


def in_large_batches(batches: Iterable[pa.Table]) -> Iterator[pa.Table]:
    waiting, size = [], 0
    for batch in batches:
        waiting.append(batch)
        size += batch.nbytes
        if size >= BYTES_PER_QUERY:
            yield pa.concat_tables(waiting)
            waiting, size = [], 0
    if waiting:
        yield pa.concat_tables(waiting)
