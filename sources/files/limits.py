"""Sizes past which a file is refused. All are far above the agencies' largest files."""

from ...season.errors import InputError
from .refusals import refusal

MEGABYTE = 2**20

# Text streams, so this bounds time. Quick Stats' crops file is several GB unpacked.
MAX_TEXT_BYTES = 32_768 * MEGABYTE
# Agency files unpack to about 10 to 30 times their size. Small archives may do as they like.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 128 * MEGABYTE
MAX_ARCHIVE_DEPTH = 3
# A file's form is told from so many of its first bytes.
MARK_BYTES = 32

# These are held in memory.
MAX_KEPT_BYTES = 1024 * MEGABYTE
MAX_WORKBOOK_BYTES = 1024 * MEGABYTE
MAX_SHEET_CELLS = 30_000_000
MAX_DATASET_CELLS = 100_000_000
# What a row of the wrong width costs beside its text.
BYTES_PER_RAGGED_ROW = 500
# JSON, and the fixed-width files of NOAA and NASS.
MAX_WHOLE_TEXT_BYTES = 256 * MEGABYTE

MAX_COLUMNS = 2000
MAX_LINE_CHARACTERS = 1_000_000
MAX_FIELD_CHARACTERS = 32_767

MAX_TITLE_ROWS = 50
# Bad cells listed one by one, per kind, state and commodity. The rest are counted.
MAX_REPEATS = 5


def over_limit(what: str, limit: int, unit: str, row: int | None = None) -> InputError:
    size = f"{limit // MEGABYTE:,} MB" if unit == "bytes" else f"{limit:,} {unit}"
    cure = "Check that this is the right file, or split it and list the parts."
    return refusal("over_limit", f"{what} is over the limit of {size}", cure, row=row)


def require_room_to_keep(size: int) -> None:
    """Refuse a file whose kept text has grown to more bytes than memory should hold."""
    if size > MAX_KEPT_BYTES:
        raise over_limit("the text to keep", MAX_KEPT_BYTES, "bytes")
