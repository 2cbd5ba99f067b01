"""Replace a file whole or not at all."""

import os
import stat
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import duckdb

from ..season.errors import SmallacreError
from ..warehouse.permissions import ANYONE, OWNER, copy_permissions, mode_like


def write_atomically(
    out: Path, write: Callable[[Path], None], private_as: Path | None = None
) -> None:
    """A file keeps its permissions. A new one is no more readable than `private_as`."""
    target = out.resolve()
    partial = target.with_name(f".smallacre-{uuid.uuid4().hex[:12]}.partial")
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True)
        partial.touch(mode_like(private_as) if private_as else ANYONE)
        mode = stat.S_IMODE((target if target.is_file() else partial).stat().st_mode)
        partial.chmod(OWNER)
        write(partial)
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        copy_permissions(target if target.is_file() else private_as or partial, partial, mode)
        partial.replace(target)
    except (OSError, duckdb.IOException) as error:
        reason = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise SmallacreError(
            f"Cannot write {out}: {reason}. Close any program that has it open, free some space, "
            "or name another file with --out."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
