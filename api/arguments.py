"""Turn the Python API's arguments into those of the commands."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any


def overrides_of(settings: Mapping[str, Any] | None, year: int | None) -> list[str]:
    """As `--set` takes them."""
    return [*_overrides(settings or {}), *([] if year is None else [f"year={year}"])]


def _overrides(settings: Mapping[str, Any], section: str = "") -> Iterator[str]:
    """JSON writes texts, numbers and lists as TOML does, but not tables."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _overrides(value, f"{section}{key}.")
        else:
            yield f"{section}{key}={json.dumps(value, default=str, ensure_ascii=False)}"


def listed(values: Any) -> list[Any]:
    """One value or several, also from NumPy's and pandas' arrays and numbers."""
    values = values.tolist() if hasattr(values, "tolist") else values
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_several else [values]
