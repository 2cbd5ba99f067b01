"""Read the season's files in parallel, and store those that the warehouse does not hold yet."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from .. import sources
from ..remote.cache import sha256_of
from ..season.errors import InputError, Problem
from ..season.files import SourceFile
from ..season.schema import Season
from ..warehouse import files
from ..warehouse.files import FileKey
from .code_version import readers_version
from .retries import PassingFault
from .run import Run


@dataclass(frozen=True)
class Reading:
    """`data` is None for a file that is refused, or that the warehouse holds already."""

    key: FileKey | None
    data: sources.SourceData | None = None
    refusals: tuple[Problem, ...] = ()


def _sha256(path: Path) -> str:
    """Empty where there is no file; its reader then says why, and what may have been meant."""
    return sha256_of(path) if path.is_file() else ""


def known_files(run: Run) -> frozenset[str]:
    return frozenset(files.loaded_ids(run.db))


def read_file(
    source: str,
    file: SourceFile,
    season: Season,
    known: frozenset[str],
    in_hand: dict[str, Reading] | None = None,
) -> Reading:
    """`in_hand` holds earlier readings by file id; one that serves is taken from it."""
    sha256 = _sha256(file.path)
    # A mended reader must read a file again, though the file is the same.
    identity = f"{source} {sha256} {sources.reading_key(source, file, season)} {readers_version()}"
    key = FileKey(hashlib.sha256(identity.encode()).hexdigest()[:16], source, file.place, sha256)
    if key.file_id in known:
        return Reading(key)
    if in_hand and (earlier := in_hand.pop(key.file_id, None)):
        return Reading(key, earlier.data)
    try:
        return Reading(key, sources.read_source(source, file, season))
    finally:
        if _sha256(file.path) != sha256:
            raise PassingFault("it changed while it was read")


def reading_of(file: SourceFile, result: Reading | BaseException) -> Reading:
    if isinstance(result, Reading):
        return result
    if isinstance(result, InputError):
        return Reading(None, refusals=result.problems)
    if not isinstance(result, OSError | PassingFault):
        raise result
    problem = Problem(
        check="unreadable_file",
        path=file.place,
        message=f"cannot read the file: {getattr(result, 'strerror', None) or result}",
        cure="Check its path, which is relative to the season file, and that it is complete.",
    )
    return Reading(None, refusals=(problem,))


def store_reading(run: Run, reading: Reading, seen: dict[str, str]) -> str | None:
    """Return the file's id, if the run uses it. `seen` maps the ids so far to their paths."""
    key, data = reading.key, reading.data
    if key is None:
        run.record_problems("reading", map(_for_whole_season, reading.refusals))
    elif key.file_id in seen:
        run.record_problems("reading", [_named_twice(key, seen)])
    else:
        seen[key.file_id] = key.path
        if data is not None:
            files.store(
                run.db,
                key,
                data.rows,
                data.rows_in_file,
                data.layout,
                data.problems,
                data.left_out_acres,
            )
        run.record_problems("reading", files.attach_to_run(run.db, run.run_id, key))
        return key.file_id
    return None


def _for_whole_season(problem: Problem) -> Problem:
    """No fit may go ahead without a file that the season names."""
    return replace(problem, state_fips=None, commodity=None)


def _named_twice(key: FileKey, seen: Mapping[str, str]) -> Problem:
    return Problem(
        check="file_named_once",
        severity="warning",
        path=key.path,
        message=f"this is the same file as {seen[key.file_id]}, so it is used once",
        cure="Remove one from the season file.",
    )
