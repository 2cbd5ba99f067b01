"""Read and apply the overrides of a season file, which read KEY=VALUE as `--set` takes them."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from .addresses import Address, addresses_in, without_addresses
from .errors import InputError, Problem, suggest

# TOML has no value that takes a key away.
NOT_GIVEN = "null"
# The key ends at the first = outside quotes.
KEY_AND_VALUE = re.compile(r"""((?:"(?:\\.|[^"\\])*"|'[^']*'|[^="'])+)=(.*)""", re.DOTALL)
# How a list, a table, a tuple or quoted text starts. A bare path may start with {year}.
NOT_BARE_TEXT = re.compile(r"""["'\[]|\(\s*["']|\{(?!(?:last_)?year\})""")
WINDOWS_PATH_CURE = (
    r"Write a Windows path in single quotes, as 'data\survey.csv', or with forward slashes."
)


@dataclass(frozen=True)
class Override:
    keys: tuple[str, ...]
    # None leaves the key as if the season file did not give it.
    value: Any


def read_override(text: str) -> Override:
    found = KEY_AND_VALUE.fullmatch(text)
    if not found or "://" in found[1]:
        raise _malformed(text)
    keys = split_key(found[1])
    _refuse_secrets(keys, found[2])
    return Override(keys, _read_value(keys, found[2].strip()))


def split_key(key: str) -> tuple[str, ...]:
    """The parts of a dotted key. A part in quotes may hold dots."""
    if not set(key) & {'"', "'"}:
        parts = tuple(part.strip() for part in key.split("."))
        if not all(parts):
            raise _malformed(key)
        return parts
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        raise _malformed(key) from None
    names = []
    while isinstance(nested, dict) and nested:
        name, nested = nested.popitem()
        names.append(name)
    return tuple(names)


def apply_override(settings: dict[str, Any], override: Override) -> None:
    *sections, name = override.keys
    table = settings
    for depth, section in enumerate(sections, start=1):
        if section not in table and override.value is None:
            return
        table = table.setdefault(section, {})
        if not isinstance(table, dict):
            whole = ".".join(sections[:depth])
            message = f"cannot set {'.'.join(override.keys)}, since {whole} is no table"
            raise _refusal(message, f"Set the whole of it, as in {whole}={{{name} = ...}}.")
    if override.value is None:
        table.pop(name, None)
    else:
        table[name] = override.value


def refuse_unknown_key(season: BaseModel, keys: tuple[str, ...]) -> None:
    """For a key that was taken away, which the season's own validation never sees."""
    section: Any = season
    for key in keys:
        if isinstance(section, BaseModel):
            section = dict(section)
            if key not in section:
                raise _refusal(f"{'.'.join(keys)}: unknown key {key}", suggest(key, section))
        if not isinstance(section, dict):
            return
        section = section.get(key)


def _read_value(keys: tuple[str, ...], text: str) -> Any:
    """A TOML value, or else text that was written without quotes."""
    if text == NOT_GIVEN:
        return None
    with suppress(tomllib.TOMLDecodeError):
        document = tomllib.loads(f"value = {text}")
        if len(document) == 1:
            return document["value"]
    if NOT_BARE_TEXT.match(text):
        message = f"{'.'.join(keys)}: {without_addresses(text)} is not valid TOML"
        cure = (
            "Write a list as ['a.csv', 'b.csv'], a table as {path = 'a.csv'}, and other text in "
            "single quotes. In a shell, put the whole setting in double quotes."
        )
        raise _refusal(message, f"{WINDOWS_PATH_CURE} {cure}" if "\\" in text else cure)
    return text


def _refuse_secrets(keys: tuple[str, ...], text: str) -> None:
    """A run's overrides are recorded as they are given, by Prefect and in the warehouse."""
    for found in addresses_in(text):
        # A malformed address is refused with the rest of the season.
        with suppress(ValueError):
            if Address(found).has_written_secret:
                key = ".".join(keys)
                message = f"the address for {key} may hold a secret, and settings are recorded"
                cure = "Put it in the season file, or write ${SMALLACRE_NAME} for the secret."
                raise _refusal(message, cure)


def _malformed(text: str) -> InputError:
    cure = "Write it as key=value, such as model.acreage=subarea."
    return _refusal(f"cannot apply the setting {without_addresses(text)}", cure)


def _refusal(message: str, cure: str) -> InputError:
    return InputError(Problem(check="season_file", message=message, cure=cure))
