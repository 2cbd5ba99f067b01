"""The one writer: it works on a private copy under a lock, and publishes by an atomic rename.

DuckDB lets no writer share a file with a reader, so the published file is never written to.
"""

import errno
import os
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from .connection import WarehouseError
from .moves import record_move
from .permissions import create_like
from .schema import upgrade
from .transactions import interruptible
from .work_copy import beside, open_work_copy, publish


class StorageFault(WarehouseError):
    """Writing failed part of the way, so some fits may have landed."""

    exit_status = 1


class WarehouseBusy(WarehouseError):
    pass


STORAGE_ERRORS = (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)


@contextmanager
def writing(path: str | Path, wait_seconds: float = 0) -> Iterator[duckdb.DuckDBPyConnection]:
    """Yield a connection, then publish what was committed on it, also after an error."""
    published = Path(path).resolve()
    work = beside(published, "work")
    with (
        interruptible(),
        _locked(published, wait_seconds),
        _explaining_storage_faults(published),
        open_work_copy(published, work, wait_seconds) as db,
    ):
        upgrade(db)
        record_move(db, published)
        db.execute("update runs set status = 'interrupted' where status = 'running'")
        try:
            yield db
        finally:
            publish(db, work, published, wait_seconds)


@contextmanager
def _explaining_storage_faults(published: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, *STORAGE_ERRORS) as error:
        if isinstance(error, OSError) and error.errno not in (
            errno.ENOSPC,
            errno.EFBIG,
            errno.EDQUOT,
        ):
            raise
        raise StorageFault(
            f"Cannot write beside {published}: {str(error).splitlines()[0]}\nThe published file is "
            "whole. Free some space; then `smallacre rerun` keeps what landed and does the rest."
        ) from None


def publish_stopped_work(path: str | Path, wait_seconds: float = 0) -> None:
    """A killed run's record, and the fits that it landed, wait in its work copy."""
    if beside(Path(path).resolve(), "work").exists():
        with writing(path, wait_seconds):
            pass


@contextmanager
def _locked(published: Path, wait_seconds: float) -> Iterator[None]:
    holder = beside(published, "holder")
    lock = FileLock(beside(published, "lock"), timeout=wait_seconds)
    try:
        published.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        who = "another process"
        with suppress(OSError):
            who = holder.read_text() or who
        raise WarehouseBusy(
            f"{published} is being written by {who}. Try again when it ends."
        ) from None
    except OSError as error:
        raise WarehouseError(
            f"Cannot write beside {published}: {error.strerror}. Choose another --warehouse."
        ) from None
    try:
        with suppress(OSError):
            since = time.strftime("%Y-%m-%d %H:%M:%S")
            holder.write_text(f"process {os.getpid()} on {platform.node()}, since {since}")
            for path in (holder, Path(lock.lock_file)) if published.exists() else ():
                create_like(published, path)
        yield
    finally:
        holder.unlink(missing_ok=True)
        lock.release()
