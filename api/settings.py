"""Write the Python API's `settings` as the overrides that `--set` takes and a run records."""

from collections.abc import Iterator, Mapping
from datetime import date, time
from pathlib import Path, PurePath
from typing import Any

import tomlkit

from .season.errors import InputError, Problem
from .season.loader import read_season_file
from .season.local_paths import local_path
from .season.overrides import NOT_GIVEN, split_key

Keys = tuple[str, ...]


def overrides_of(path: Path, settings: Mapping[str, Any] | None, year: int | None) -> list[str]:
    """Only the outermost keys of `settings` are dotted; those of a nested dict are as they are."""
    if not isinstance(settings, Mapping | None):
        raise _refusal((), "they are no dict", 'Write them as {"model.acreage": "subarea"}.')
    in_file, overrides = read_season_file(path), list[str]()
    for key, value in (settings or {}).items():
        keys = split_key(_key_text((), key))
        overrides += _overrides(keys, value, in_file)
    return overrides if year is None else [*overrides, f"year={year}"]


def _overrides(keys: Keys, value: Any, in_file: dict[str, Any]) -> Iterator[str]:
    if isinstance(value, Mapping) and _is_merged(keys, value, in_file):
        for key, inner in value.items():
            yield from _overrides((*keys, _key_text(keys, key)), inner, in_file)
    elif value is None:
        yield f"{tomlkit.key(keys).as_string()}={NOT_GIVEN}"
    else:
        # Inside an array, tomlkit writes a table on one line.
        array = tomlkit.array()
        array.append(_plain(keys, value))
        yield f"{tomlkit.key(keys).as_string()}={array.as_string()[1:-1]}"


def _is_merged(keys: Keys, table: Mapping[str, Any], in_file: dict[str, Any]) -> bool:
    """Whether the table's keys are set one by one, so that the season file's others stay."""
    there: Any = in_file
    for key in keys:
        there = there.get(key, {}) if isinstance(there, dict) else None
    # Another file must not inherit the options, such as `missing`, of the one that it replaces.
    is_file = len(keys) == 2 and keys[0] == "sources" and "path" in table
    is_section = len(keys) == 1
    return isinstance(there, dict) and not is_file and (is_section or bool(table))


def _plain(keys: Keys, value: Any) -> Any:
    """The value in the types that TOML has."""
    # NumPy's and pandas' numbers and arrays.
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        given = {_key_text(keys, key): one for key, one in value.items() if one is not None}
        return {key: _plain((*keys, key), one) for key, one in given.items()}
    if isinstance(value, list | tuple):
        return [_plain(keys, one) for one in value]
    if isinstance(value, PurePath):
        cure = "Give an address as text, since a Path drops one of its slashes."
        value = str(local_path(Path(value), f"a Path for {'.'.join(keys)}", cure))
    if isinstance(value, str):
        return _unicode_text(keys, value)
    if isinstance(value, int | float | date | time):
        return value
    kind = "None in a list" if value is None else f"a value of the type {type(value).__name__}"
    cure = "Give text, a number, True or False, a Path, or a list or dict of those."
    raise _refusal(keys, f"a season file cannot hold {kind}", cure)


def _key_text(keys: Keys, key: object) -> str:
    if not isinstance(key, str):
        raise _refusal(keys, f"a key is of the type {type(key).__name__}", "Write it as text.")
    return _unicode_text(keys, key)


def _unicode_text(keys: Keys, text: str) -> str:
    try:
        return text.encode().decode()
    except UnicodeEncodeError:
        cure = "If it is a file's name, rename the file."
        raise _refusal(keys, "a text holds bytes that are not Unicode", cure) from None


def _refusal(keys: Keys, fault: str, cure: str) -> InputError:
    message = f"{'.'.join(keys) or 'settings'}: {fault}"
    return InputError(Problem(check="season_file", message=message, cure=cure))
