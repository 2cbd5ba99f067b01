"""Read a season file, with its overrides."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .addresses import without_addresses
from .errors import InputError, Problem
from .local_paths import season_path
from .overrides import WINDOWS_PATH_CURE, apply_override, read_override, refuse_unknown_key
from .schema import Season

# In tomllib's complaints about what follows a backslash.
BAD_ESCAPE = re.compile("escaped|hex value", re.IGNORECASE)


def load_season(path: str | Path, overrides: Iterable[str] = ()) -> Season:
    """Overrides read `key=value`, as in `model.acreage=subarea`."""
    path = season_path(path)
    settings, changes = read_season_file(path), [read_override(text) for text in overrides]
    for change in changes:
        apply_override(settings, change)
    try:
        context = {"folder": path.resolve().parent, "year": settings.get("year")}
        season = Season.model_validate(settings, context=context)
    except ValidationError as error:
        raise InputError(*(_explain(path, detail) for detail in error.errors())) from None
    for change in changes:
        if change.value is None:
            refuse_unknown_key(season, change.keys)
    return season


def read_season_file(path: Path) -> dict[str, Any]:
    """Its keys and values as they are written."""
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        reason = f"cannot read the season file: {error.strerror}"
        cure = "Give the path of a season.toml; `smallacre init DIR` writes one."
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        reason, cure = f"line {line} is not UTF-8 text", "Save the season file as UTF-8."
    except tomllib.TOMLDecodeError as error:
        reason = f"not valid TOML: {error}"
        cure = 'Mend that line; text goes in "quotes", and the file is saved as UTF-8.'
        if BAD_ESCAPE.search(str(error)):
            cure = f"In double quotes, a backslash starts an escape. {WINDOWS_PATH_CURE}"
    raise InputError(_refusal(path, reason, cure))


def _refusal(path: Path, message: str, cure: str) -> Problem:
    return Problem(check="season_file", path=str(path), message=message, cure=cure)


def _explain(path: Path, detail: Any) -> Problem:
    key = ".".join(str(part) for part in detail["loc"] if not isinstance(part, int))
    if detail["type"] == "missing":
        return _refusal(path, f"{key} is missing", "Add it; `smallacre init DIR` shows every key.")
    if detail["type"] == "value_error":
        message, _, cure = str(detail["ctx"]["error"]).partition(". ")
    else:
        message, cure = (
            f"{without_addresses(repr(detail['input']))} is not valid",
            f"{detail['msg']}.",
        )
    return _refusal(path, f"{key}: {message}" if key else message, cure)
