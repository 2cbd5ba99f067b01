"""Keep each file that is made from a warehouse no more readable than it."""

import os
import stat
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

OWNER = stat.S_IRUSR | stat.S_IWUSR
ANYONE = 0o666


def mode_like(original: Path) -> int:
    """For a file made from the original. The umask may narrow it further."""
    return (original.stat().st_mode if original.exists() else ANYONE) & ANYONE | OWNER


def create_like(original: Path, path: Path) -> None:
    """See that a file exists, and that its owner and the original's readers alone may read it."""
    if not path.exists():
        path.touch(OWNER)
    copy_permissions(original, path, mode_like(original))


def copy_permissions(original: Path, path: Path, mode: int) -> None:
    """Give a file the original's group and this mode. Any other group gets no more than anyone."""
    found, group = path.stat(), original.stat().st_gid
    if found.st_gid != group:
        try:
            os.chown(path, -1, group)
        except OSError:
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    if stat.S_IMODE(found.st_mode) != mode:
        path.chmod(mode)


def spill_folder() -> str:
    """For what outgrows one DuckDB instance's memory. By default that is in the working folder."""
    return str(Path(_private_folder().name) / uuid4().hex)


@cache
def _private_folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="smallacre-", ignore_cleanup_errors=True)
