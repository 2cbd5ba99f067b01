"""Make the writer's private copy, and put it in the published file's place."""

import os
import stat
import uuid
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NoReturn

import duckdb

from . import other_writers
from .blank import create_blank
from .connection import OpenForWriting, WarehouseError, connect, copy_with_log, log_of
from .moves import record_move
from .permissions import copy_permissions, create_like
from .schema import get_info, set_info, upgrade


class NotPublished(WarehouseError):
    exit_status = 1


# How long a finished run waits for a client that has the published file open for writing.
PATIENCE_SECONDS = 5


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


def open_work_copy(published: Path, work: Path, wait_seconds: float) -> duckdb.DuckDBPyConnection:
    """Carry on from the copy that a stopped writer left, if it grew from the published file."""
    if not work.exists():
        # The copy gets its working name only once it is whole and knows its origin.
        log_of(work).unlink(missing_ok=True)
        _copy_published(published, wait_seconds).replace(work)
        return connect(work, read_only=False)
    if published.exists():
        create_like(published, work)
    with _held(published, wait_seconds) as reader, connect(work, read_only=False) as db:
        is_ours = get_info(db, "work_base") == _snapshot(reader)
    if not is_ours:
        _refuse_foreign_work(work, published)
    return connect(work, read_only=False)


def _held(published: Path, wait_seconds: float) -> Any:
    """A reader that keeps writers out; None where nothing is published yet."""
    if not published.exists():
        return nullcontext()
    return other_writers.shut_out_writers(published, wait_seconds)


def _snapshot(reader: duckdb.DuckDBPyConnection | None) -> str:
    return (reader and get_info(reader, "snapshot")) or "none"


def _refuse_foreign_work(work: Path, published: Path) -> NoReturn:
    kept = work.rename(beside(published, f"unpublished-{uuid.uuid4().hex[:8]}"))
    raise WarehouseError(
        f"A run left work that does not belong to {published} as it is now. "
        f"That work is kept as {kept}. Run the command again."
    )


def _copy_published(published: Path, wait_seconds: float) -> Path:
    """An upgraded copy, with what a killed client left in the published file's log."""
    partial = beside(published, "partial")
    for leftover in (partial, log_of(partial)):
        leftover.unlink(missing_ok=True)
    with _held(published, wait_seconds) as reader:
        base, state = _snapshot(reader), other_writers.file_state(published)
        if reader:
            copy_with_log(published, partial)
        else:
            create_blank(partial)
    with connect(partial, read_only=False) as db:
        upgrade(db)
        record_move(db, published)
        set_info(db, "work_base", base)
        other_writers.remember_origin(db, state)
        db.execute("checkpoint warehouse")
    return partial


def publish(
    db: duckdb.DuckDBPyConnection, work: Path, published: Path, wait_seconds: float
) -> None:
    with db:
        set_info(db, "snapshot", uuid.uuid4().hex)
        db.execute("checkpoint warehouse")
        origin = other_writers.origin_of(db)
    wait_seconds = max(wait_seconds, PATIENCE_SECONDS)
    try:
        while True:
            with work.open("r+b") as file:
                os.fsync(file.fileno())
            with _held(published, wait_seconds) as reader:
                if not (reader and other_writers.has_changed(published, origin)):
                    _replace(work, published, reader)
                    return
                if _snapshot(reader) != origin.snapshot:
                    _refuse_foreign_work(work, published)
            origin = _keep_others_changes(work, published, origin, wait_seconds)
    except (OpenForWriting, PermissionError) as error:
        in_use = f"Another program keeps {published} from being replaced. Close it."
        raise NotPublished(
            f"{error if isinstance(error, OpenForWriting) else in_use} The new figures are safe "
            f"in {work}, and the next run or `smallacre status` publishes them."
        ) from None


def _keep_others_changes(
    work: Path, published: Path, origin: other_writers.Origin, wait_seconds: float
) -> other_writers.Origin:
    """Make the work copy anew from the file as another program changed it."""
    partial = _copy_published(published, wait_seconds)
    with connect(partial, read_only=False) as db:
        new_origin = other_writers.origin_of(db)
        if other_writers.are_our_tables_edited(db, work, origin):
            db.close()
            kept = partial.rename(beside(published, f"edited-{uuid.uuid4().hex[:8]}"))
            warnings.warn(
                f"Another program edited smallacre's own tables in {published} during the run. "
                f"All that it wrote is kept in {kept}, and none of it is in the published file.",
                stacklevel=2,
            )
            return new_origin
        other_writers.take_our_tables(db, work)
        set_info(db, "snapshot", uuid.uuid4().hex)
        db.execute("checkpoint warehouse")
    partial.replace(work)
    return new_origin


def _replace(work: Path, published: Path, reader: duckdb.DuckDBPyConnection | None) -> None:
    if reader:
        copy_permissions(published, work, stat.S_IMODE(published.stat().st_mode))
        if os.name != "posix":
            # Windows replaces no file that is open.
            reader.close()
    # The work copy holds what the log does, and DuckDB would replay it over the new file.
    log_of(published).unlink(missing_ok=True)
    work.replace(published)
    if os.name == "posix":
        folder = os.open(published.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
