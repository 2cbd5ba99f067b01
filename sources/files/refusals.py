"""Errors and warnings about a whole file, and how a user's text is shown in them."""

import json
from collections.abc import Iterable

from ...season.errors import InputError, Problem


def refusal(
    check: str,
    message: str,
    cure: str,
    *,
    row: int | None = None,
    column: str | None = None,
    value: str | None = None,
) -> InputError:
    """The error that refuses a whole file. `read_source` adds the file's path."""
    shown = None if value is None else shorten(value)
    return InputError(
        Problem(check=check, message=message, cure=cure, row=row, column=column, value=shown)
    )


def unused_option(option: str, reason: str) -> Problem:
    return Problem(
        check="unused_option",
        severity="warning",
        message=f"{reason}, so the option {option} is not used",
        cure="Remove it from the season file.",
    )


def option_line(option: str, value: object) -> str:
    """A file's entry with this option, as it stands in a season file."""
    return f'{{ path = "...", {option} = {_as_toml(value)} }}'


def _as_toml(value: object) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    keys = (key if key.isascii() and key.isidentifier() else _as_toml(key) for key in value)
    return "{" + ", ".join(map("{} = {}".format, keys, map(_as_toml, value.values()))) + "}"


def cut_off_error(row: int) -> InputError:
    message = "the file stops in the middle of this row, so more rows may be missing"
    return refusal("damaged_file", message, "Download or copy it again.", row=row)


def shorten(text: str, length: int = 80) -> str:
    """A user's text, made safe for one line of a terminal."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:length])
    return shown + "..." if len(text) > length else shown


def join_names(names: Iterable[object], most: int = 8) -> str:
    """The first few names for a message, and a count of the rest."""
    every = list(names)
    shown = "; ".join(shorten(str(name)) for name in every[:most])
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown
