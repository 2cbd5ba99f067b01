"""The folder of downloads. A copy is kept under its hash, and appears whole or not at all.

files/HASH/NAME    each version of each file, under the name that it had
index/KEY.json     for each address or query, its latest version
"""

import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from ..season.local_paths import local_path
from .faults import Progress, no_progress

FOLDER_VARIABLE = "SMALLACRE_DOWNLOADS"
DEFAULT_FOLDER = "downloads"
# Of a hash in a name: 80 bits, which no two files will share.
NAME_DIGITS = 20
SECONDS_PER_DAY = 86_400


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, kw_only=True)
class Entry:
    """What an address gave when it was last asked. Without `sha256`, that was nothing."""

    # Without secrets, and with the date that {latest} stood for.
    address: str
    name: str = ""
    sha256: str = ""
    size: int = 0
    fetched_at: str = field(default_factory=_now)
    # The server's own marks of the version, by which it can tell that nothing has changed.
    etag: str = ""
    last_modified: str = ""
    # Why there was nothing.
    absence: str = ""

    @property
    def age_days(self) -> float:
        age = datetime.now(UTC) - datetime.fromisoformat(self.fetched_at)
        return age.total_seconds() / SECONDS_PER_DAY

    @property
    def date(self) -> str:
        return self.fetched_at.partition("T")[0]


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Cache:
    def __init__(self, folder: Path, mode: int = 0o666) -> None:
        """New files get `mode`, less the umask."""
        self.folder, self.mode = folder, mode

    @classmethod
    def of_season(cls, season_path: str | Path, mode: int = 0o666) -> "Cache":
        chosen = os.environ.get(FOLDER_VARIABLE)
        beside = Path(season_path).resolve().parent / DEFAULT_FOLDER
        return cls(local_path(chosen, FOLDER_VARIABLE).resolve() if chosen else beside, mode)

    def path_of(self, entry: Entry) -> Path:
        return self.folder / "files" / entry.sha256[:NAME_DIGITS] / entry.name

    def find(self, identity: str) -> Entry | None:
        """None also where the copy is gone or has been changed, so that it is fetched again."""
        try:
            entry = Entry(**json.loads(self._index_path(identity).read_text("utf-8")))
            is_whole = not entry.sha256 or sha256_of(self.path_of(entry)) == entry.sha256
            return entry if is_whole and (entry.sha256 or entry.absence) else None
        except (OSError, ValueError, TypeError):
            return None

    @contextmanager
    def writing(self, progress: Progress = no_progress) -> Iterator[None]:
        """One process downloads at a time. It first clears what a killed one left."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / ".lock")
        try:
            held = lock.acquire(blocking=False)
        except Timeout:
            progress(f"Waiting for another download into {self.folder}", 0, None)
            held = lock.acquire()
        with held:
            for leftover in self.folder.glob("*.partial"):
                leftover.unlink(missing_ok=True)
            yield

    @contextmanager
    def partial(self) -> Iterator[Path]:
        """A file to fill, which is removed unless it is kept."""
        path = self.folder / f"{uuid.uuid4().hex}.partial"
        try:
            path.touch(self.mode)
            yield path
        finally:
            path.unlink(missing_ok=True)

    def keep(self, partial: Path, address: str, name: str, **marks: str) -> Entry:
        size, sha256 = partial.stat().st_size, sha256_of(partial)
        entry = Entry(address=address, name=name, sha256=sha256, size=size, **marks)
        _move(partial, self.path_of(entry))
        return entry

    def record(self, identity: str, entry: Entry) -> None:
        with self.partial() as partial:
            partial.write_text(json.dumps(asdict(entry), indent=1), "utf-8")
            _move(partial, self._index_path(identity))

    def _index_path(self, identity: str) -> Path:
        key = hashlib.sha256(identity.encode()).hexdigest()[:NAME_DIGITS]
        return self.folder / "index" / f"{key}.json"


def _move(partial: Path, target: Path) -> None:
    with partial.open("r+b") as file:
        os.fsync(file.fileno())
    target.parent.mkdir(parents=True, exist_ok=True)
    partial.replace(target)
