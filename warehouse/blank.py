"""Keep a blank warehouse beside Python's compiled files: a copy is quicker than making one."""

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

import duckdb

from .. import sql
from .connection import connect
from .schema import definitions_digest, upgrade

FOLDER = sql.FOLDER / "__pycache__"


def create_blank(path: Path) -> None:
    """Write an empty warehouse of this release. It is the same whether made or copied."""
    kept = FOLDER / f"blank-{duckdb.__version__}-{definitions_digest()[:16]}.duckdb"
    try:
        shutil.copyfile(kept, path)
    except (FileNotFoundError, PermissionError):
        with connect(path, read_only=False) as db:
            upgrade(db)
            db.execute("checkpoint warehouse")
        # An installation may be read-only.
        with suppress(OSError):
            _keep(path, kept)


def _keep(blank: Path, kept: Path) -> None:
    """It appears whole or not at all, and replaces those of other versions."""
    FOLDER.mkdir(exist_ok=True)
    for outdated in FOLDER.glob("blank-*.duckdb"):
        outdated.unlink(missing_ok=True)
    partial = FOLDER / f"{uuid.uuid4().hex}.partial"
    try:
        shutil.copyfile(blank, partial)
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(kept)
    finally:
        partial.unlink(missing_ok=True)
