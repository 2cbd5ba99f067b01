"""Paths that must lie on this machine. An address is refused from its text alone."""

import os
import re
from pathlib import Path

from .errors import InputError, Problem

# One slash is enough, since a Path turns s3://bucket into s3:/bucket. C:/data is a Windows path.
ADDRESS_START = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(?:::[A-Za-z0-9+.-]+)*:(?=[/\\])")
# What DuckDB takes for something other than a file, such as :memory:, md:sales or postgres:host=db.
DATABASE_START = re.compile(r":memory:|[A-Za-z][A-Za-z0-9]+:")
WAREHOUSE_CURE = "Name a file such as smallacre.duckdb, and copy it elsewhere after the run."


def local_path(
    given: str | Path, what: str, cure: str = "Give a path on a local or mounted disk."
) -> Path:
    """With ~ as the home folder. `what` names the path in a refusal, as in "the season file"."""
    # Only the scheme is shown, since the rest may hold a secret.
    if start := ADDRESS_START.match(str(given).strip()):
        raise _refusal(f"{what} must be a local path, not an address ({start[0]}//...)", cure)
    if not isinstance(given, str | os.PathLike):
        raise _refusal(f"{what} must be a path, not {type(given).__name__}", cure)
    try:
        return Path(given).expanduser()
    except RuntimeError:
        message = f"{what} starts with {Path(given).parts[0]}, which is nobody's home folder"
        raise _refusal(message, "Give its full path.") from None


def warehouse_path(given: str | Path) -> Path:
    path = local_path(given, "the warehouse", WAREHOUSE_CURE)
    if start := DATABASE_START.match(str(path).strip()):
        message = f"the warehouse must be a local file, not a database name ({start[0]}...)"
        raise _refusal(message, WAREHOUSE_CURE)
    if path.is_dir():
        cure = f"Name a file in it, such as {path / 'smallacre.duckdb'}."
        raise _refusal(f"the warehouse must be a file, and {path.resolve()} is a folder", cure)
    return path


def season_path(given: str | Path) -> Path:
    return local_path(given, "the season file", "Download it; the files in it may be addresses.")


def _refusal(message: str, cure: str) -> InputError:
    return InputError(Problem(check="local_path", message=message, cure=cure))
