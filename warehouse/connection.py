"""Open a warehouse file."""

import atexit
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import duckdb

from ..season.errors import SmallacreError
from ..season.vocabulary import OFFLINE
from .moves import show_move
from .permissions import create_like, spill_folder
from .quoting import quote_text
from .schema import is_up_to_date, refuse_unknown_schema, upgrade

# The newest storage format that DuckDB 1.x clients can open.
STORAGE = {"storage_compatibility_version": "v1.2.0"}
NEVER_REACHED = "1000TB"


class WarehouseError(SmallacreError):
    pass


class OpenForWriting(WarehouseError):
    def __init__(self, path: Path, holder: str) -> None:
        super().__init__(path, holder)
        self.path, self.holder = path, holder

    def __str__(self) -> str:
        return (
            f"{self.holder} has {self.path} open for writing. Close it, and open it read-only "
            "next time: `duckdb -readonly FILE`, or `duckdb.connect(FILE, read_only=True)`."
        )


def log_of(path: Path) -> Path:
    """Where DuckDB keeps the changes that are not yet in the file itself."""
    return path.with_name(f"{path.name}.wal")


def copy_with_log(source: Path, target: Path) -> None:
    """The copy is as private as the source before any row is in it."""
    # The file goes last, since closing it lets go of this process's lock on it.
    for original, copy in ((log_of(source), log_of(target)), (source, target)):
        copy.unlink(missing_ok=True)
        if original.exists():
            create_like(source, copy)
            shutil.copyfile(original, copy)


def connect(path: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    # DuckDB shares one instance per path within a process, which would keep showing a snapshot
    # that has since been replaced. Attaching to a fresh instance always opens today's file.
    db = duckdb.connect(config={**OFFLINE, **STORAGE, "temp_directory": spill_folder()})
    options = "read_only" if read_only else "read_write"
    try:
        db.execute(f"attach {quote_text(str(path))} as warehouse (type duckdb, {options})")
        db.execute("use warehouse")
        db.execute("set enable_progress_bar = false")
        if not read_only:
            # DuckDB would give its log the default permissions, and again after each checkpoint.
            create_like(path, log_of(path))
            db.execute(f"set checkpoint_threshold = '{NEVER_REACHED}'")
        # Otherwise DuckDB keeps what a large query has freed, all through the fits.
        db.execute("set allocator_background_threads = true")
        # This step takes seconds to plan the deepest views, and gains nothing on them. Only some
        # versions of DuckDB have it.
        with suppress(duckdb.ParserException):
            db.execute("set disabled_optimizers = 'projection_pullup'")
    except duckdb.Error as error:
        db.close()
        if read_only and (holder := _holder(str(error))):
            raise OpenForWriting(path, holder) from None
        raise WarehouseError(
            f"Cannot open {path}: {error}\nName a smallacre warehouse with --warehouse, and have "
            "other programs open it read-only."
        ) from None
    return db


def _holder(error: str) -> str | None:
    """Who DuckDB says is using the file, if that is its complaint."""
    if "Unique file handle conflict" in error:
        return "A connection in this process"
    if "Could not set lock" not in error and "already open in" not in error:
        return None
    process = re.search(r"\(PID (\d+)\)", error)
    return f"Process {process[1]}" if process else "Another program"


def open_published(path: str | Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection, which keeps its snapshot while later runs publish theirs.

    A file that another release wrote is read through an upgraded copy, and stays as it is.
    """
    db = open_as_written(path)
    if not is_up_to_date(db):
        db.close()
        db = _upgraded_copy(path)
    show_move(db, Path(path))
    return db


def _upgraded_copy(path: str | Path) -> duckdb.DuckDBPyConnection:
    folder = tempfile.mkdtemp(prefix="smallacre-")
    try:
        copy_with_log(Path(path), copy := Path(folder) / "upgraded.duckdb")
        with connect(copy, read_only=False) as writable:
            upgrade(writable)
            writable.execute("checkpoint warehouse")
        return connect(copy, read_only=True)
    finally:
        # An open file outlives its name, except on Windows, where it goes at exit.
        shutil.rmtree(folder, ignore_errors=True)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def open_as_written(path: str | Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection to a warehouse of this release or an earlier one."""
    path = Path(path)
    if not path.is_file():
        raise WarehouseError(
            f"There is no warehouse at {path}. Run a season or `smallacre demo` first, "
            "or name the file with --warehouse."
        )
    db = connect(path, read_only=True)
    try:
        refuse_unknown_schema(db, path)
    except SmallacreError:
        db.close()
        raise
    return db
