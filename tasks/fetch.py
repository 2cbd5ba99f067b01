"""Give each of a run's files a local path, downloading those that the cache does not hold."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..season.errors import InputError
from ..season.files import SourceFile
from ..season.remote_file import RemoteFile
from ..warehouse import downloads
from ..warehouse.permissions import mode_like
from .progress import report_progress
from .run import Run

if TYPE_CHECKING:
    from ..remote.cache import Entry

BYTES_PER_STEP = 2**20


@dataclass(frozen=True)
class LocalFile:
    """A file to read, and the downloads that it was made from."""

    source: str
    file: SourceFile
    downloads: tuple["Entry", ...] = ()


def names_an_address(run: Run) -> bool:
    return any(isinstance(file, RemoteFile) for _, file in run.season.sources.files())


def named_files(run: Run) -> list[LocalFile]:
    """The files of a season that names no address."""
    return [LocalFile(source, file) for source, file in run.season.sources.files()]


def fetch_files(run: Run) -> list[LocalFile]:
    """Raises InputError, with every failure, if a file that is not optional cannot be had."""
    from ..remote.cache import Cache
    from ..remote.season_files import Fetcher

    # A download may be the survey itself.
    cache = Cache.of_season(run.request.season_path, mode_like(run.warehouse))
    fetcher = Fetcher(cache, progress=_report_megabytes)
    files, problems = [], []
    for source, file in run.season.sources.files():
        if not isinstance(file, RemoteFile):
            files.append(LocalFile(source, file))
            continue
        fetched = fetcher.fetch(file, run.season)
        problems += fetched.problems
        if fetched.path:
            files.append(LocalFile(source, file.read_from(fetched.path), tuple(fetched.downloads)))
    run.record_problems("fetching", (one for one in problems if not one.refuses_season))
    if failures := [one for one in problems if one.refuses_season]:
        raise InputError(*failures)
    return files


def record_downloads(run: Run, local: LocalFile, file_id: str) -> None:
    for one in local.downloads:
        downloads.record(
            run.db, run.run_id, file_id, one.address, one.sha256, one.size, one.fetched_at
        )


def _report_megabytes(doing: str, done: int, total: int | None) -> None:
    report_progress(doing, done // BYTES_PER_STEP, (total or done) // BYTES_PER_STEP + 1)
