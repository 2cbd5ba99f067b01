"""Decode a byte stream into pieces of text that end at a line end."""

import io
import re
from collections.abc import Iterator
from typing import IO

from ...season.errors import InputError
from . import limits
from .api_errors import saved_error_refusal
from .refusals import refusal

# Text is decoded and parsed this much at a time, so a file's size does not set the memory used.
PIECE_CHARACTERS = 2**19
# Database exports pad a field with a few NULs. A long run is a block that was lost.
NUL_PADDING = re.compile(r'\x00{1,32}(?=[\t,;|"\n])')
MARKUP = re.compile(r"\s*<(!doctype|!--|\?xml|html|head|body|title|table|div|h1|meta|error)", re.I)
ENCODING_CURE = (
    'Save it as UTF-8, or name its encoding: { path = "...", encoding = "cp1252" } for Windows in '
    'western languages, or "utf-16" for a spreadsheet\'s Unicode text.'
)


class DecodedText:
    """A stream's text, with every line end as \\n. `start` is its first piece, to peek at."""

    def __init__(self, stream: IO[bytes], encoding: str | None) -> None:
        self._encoding = encoding or "utf-8"
        # A byte that cannot be decoded is marked, so that its refusal can name the row.
        self._reader = io.TextIOWrapper(stream, self._encoding, "surrogateescape")
        self._lines_read = 0
        self.start = self._read().lstrip("\ufeff")
        if not self.start.strip() and len(self.start) < PIECE_CHARACTERS:
            raise refusal("empty_file", "the file is empty", "Export or download it again.")
        if MARKUP.match(self.start):
            message = "this is a web page or XML, not a table; the download may have failed"
            raise refusal("html_page", message, "Download it again, or save the table as CSV.")
        if saved_error := saved_error_refusal(self.start):
            raise saved_error
        if self.start.startswith("version https://git-lfs"):
            message = "this is a Git LFS pointer, not the data"
            raise refusal("unknown_format", message, "Run `git lfs pull`.")

    def pieces(self) -> Iterator[str]:
        piece = self.start
        while piece:
            yield piece
            piece = self._read()

    def whole(self, limit: int) -> str:
        """All of the text, unless it is longer than `limit`."""
        parts, size = [], 0
        for piece in self.pieces():
            size += len(piece)
            if size > limit:
                raise limits.over_limit("the text", limit, "bytes")
            parts.append(piece)
        return "".join(parts)

    def _read(self) -> str:
        try:
            piece = self._reader.read(PIECE_CHARACTERS)
            piece += self._reader.readline(limits.MAX_LINE_CHARACTERS)
            if not piece.isascii():
                piece.encode()
        except UnicodeEncodeError as error:
            raise self._not_decoded(self._line_at(piece, error.start)) from None
        except UnicodeError:
            raise self._not_decoded(None) from None
        if len(piece) - piece.rfind("\n") > limits.MAX_LINE_CHARACTERS:
            row = self._line_at(piece, len(piece))
            raise limits.over_limit("a line", limits.MAX_LINE_CHARACTERS, "characters", row)
        if "\0" in piece and "\0" in (piece := NUL_PADDING.sub("", piece)):
            message = f"the file holds NUL bytes, so it is damaged or not {self._encoding} text"
            row = self._line_at(piece, piece.index("\0"))
            raise refusal("unknown_format", message, ENCODING_CURE, row=row)
        self._lines_read += piece.count("\n")
        # DOS programs end a file with Ctrl-Z.
        return piece.rstrip("\x1a")

    def _line_at(self, piece: str, position: int) -> int:
        return self._lines_read + piece.count("\n", 0, position) + 1

    def _not_decoded(self, row: int | None) -> InputError:
        message = f"the file is not {self._encoding} text, or is cut off"
        return refusal("bad_encoding", message, ENCODING_CURE, row=row)
