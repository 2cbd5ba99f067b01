"""Open a file through any gzip or zip around it, and tell its kind from its first bytes."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Literal, cast

from ...season.errors import suggest
from ...season.files import SourceFile
from . import limits
from .datasets import dataset_form
from .refusals import join_names, refusal

GZIP, ZIP, PARQUET, OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
EMPTY_ZIP = b"PK\x05\x06"
OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zX": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DOCUMENT_SUFFIXES = {".pdf", ".doc", ".docx", ".htm", ".html", ".md", ".xml"}
# A missing file's name is compared with this many of its neighbours, to suggest one.
MAX_NAMES_COMPARED = 200
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)


@dataclass(frozen=True)
class UnpackedFile:
    """The innermost file of any archives, open for reading."""

    stream: IO[bytes]
    kind: Literal["text", "workbook", "parquet", "dataset"]
    # The file's name, then that of each zip member opened.
    names: list[str]


class _SizeLimitedStream(io.RawIOBase):
    """Stops a stream that unpacks to more than it may."""

    def __init__(self, stream: IO[bytes], limit: int) -> None:
        self._stream, self._limit, self._count = stream, limit, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._stream.read(len(buffer))
        self._count += len(data)
        if self._count > self._limit:
            raise limits.over_limit("the unpacked file", self._limit, "bytes")
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def unpack(file: SourceFile) -> Iterator[UnpackedFile]:
    """Open the file inside any archives, and turn errors in reading it into refusals."""
    try:
        with ExitStack() as stack:
            yield _unwrap(file, stack)
    except DAMAGE as error:
        message = f"the archive is cut off or damaged: {error}"
        raise refusal("damaged_file", message, "Download or copy it again.") from None
    except FileNotFoundError:
        folder = file.path.parent
        beside = (
            [path.name for path in folder.iterdir()][:MAX_NAMES_COMPARED] if folder.is_dir() else []
        )
        hint = suggest(file.path.name, beside) if beside else ""
        cure = hint if hint.startswith("Did") else "Paths are relative to the season file."
        raise refusal("missing_file", "no such file", cure) from None
    except OSError as error:
        message = f"cannot read the file: {error.strerror or error}"
        raise refusal("unreadable_file", message, "Check the path and its permissions.") from error


def _unwrap(file: SourceFile, stack: ExitStack) -> UnpackedFile:
    size = file.path.stat().st_size
    if not file.path.is_file():
        raise refusal("unreadable_file", "this is not a file", "Name each file, not its folder.")
    if size > limits.MAX_TEXT_BYTES:
        raise limits.over_limit("the file", limits.MAX_TEXT_BYTES, "bytes")
    limit = min(limits.MAX_TEXT_BYTES, limits.FREE_EXPANSION_BYTES + limits.MAX_EXPANSION * size)
    stream: IO[bytes] = stack.enter_context(file.path.open("rb"))
    names = [file.path.name]
    for _ in range(limits.MAX_ARCHIVE_DEPTH + 1):
        start = cast(io.BufferedReader, stream).peek(limits.MARK_BYTES)
        mark = start[:4]
        if mark.startswith(GZIP):
            inner = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
        elif mark in (ZIP, EMPTY_ZIP):
            stream = _seekable(stream)
            archive = stack.enter_context(_open_zip(stream))
            if WORKBOOK_PARTS & set(archive.namelist()):
                most = min(limit, limits.MAX_WORKBOOK_BYTES)
                if sum(part.file_size for part in archive.infolist()) > most:
                    raise limits.over_limit("the unpacked workbook", most, "bytes")
                return UnpackedFile(stream, "workbook", names)
            member = _choose_member(archive, file.member)
            if member.file_size > limit:
                raise limits.over_limit("the unpacked file", limit, "bytes")
            names.append(PurePosixPath(member.filename).name)
            inner = stack.enter_context(_open_member(archive, member))
        elif mark in (PARQUET, OLD_EXCEL):
            return UnpackedFile(
                _seekable(stream), "parquet" if mark == PARQUET else "workbook", names
            )
        elif dataset_form(start):
            return UnpackedFile(_seekable(stream), "dataset", names)
        elif mark in OTHER_FORMATS:
            cure = "Give a CSV, Excel, Parquet, JSON, Stata, SPSS or SAS file, or its gzip or zip."
            raise refusal("unknown_format", f"this is {OTHER_FORMATS[mark]}", cure)
        else:
            return UnpackedFile(stream, "text", names)
        stream = io.BufferedReader(_SizeLimitedStream(inner, limit), limits.MEGABYTE)
    raise limits.over_limit("the nesting of archives", limits.MAX_ARCHIVE_DEPTH, "levels")


def _seekable(stream: IO[bytes]) -> IO[bytes]:
    if stream.seekable():
        return stream
    return io.BytesIO(
        io.BufferedReader(_SizeLimitedStream(stream, limits.MAX_WORKBOOK_BYTES)).read()
    )


def _open_zip(stream: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(stream)
    except (ValueError, NotImplementedError) as error:
        raise zipfile.BadZipFile(error) from None


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(member)
    except (RuntimeError, ValueError):
        message = "the zip is encrypted, damaged or packed by an unusual method"
        raise refusal("unreadable_file", message, "Unpack it and name the file inside.") from None


def _is_data(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return not (
        name.endswith("/")
        or "__macosx" in path.parts
        or path.name.startswith((".", "~$", "readme"))
        or path.suffix in DOCUMENT_SUFFIXES
    )


def _choose_member(archive: zipfile.ZipFile, wanted: str | None) -> zipfile.ZipInfo:
    data = [member for member in archive.infolist() if _is_data(member.filename)]
    chosen = data
    if wanted is not None:
        chosen = [
            member
            for member in archive.infolist()
            if wanted in (member.filename, PurePosixPath(member.filename).name)
        ]
    if len(chosen) == 1:
        return chosen[0]
    if not data:
        raise refusal("empty_file", "the zip holds no data file", "Download it again.")
    message = (
        f"cannot tell which file to read; the zip holds {join_names(m.filename for m in data)}"
    )
    cure = 'Name one in the season file: { path = "...", member = "..." }.'
    raise refusal("ambiguous_member", message, cure, value=wanted)
