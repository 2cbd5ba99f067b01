"""Turn the Python API's arguments into those of the commands."""

from collections.abc import Iterable
from typing import Any


def listed(values: Any) -> list[Any]:
    """One value or several, also from NumPy's and pandas' arrays and numbers."""
    values = values.tolist() if hasattr(values, "tolist") else values
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_several else [values]
