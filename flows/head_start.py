"""What a command does while its Prefect server starts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

# The parameters of each flow that is to be called.
Calls = Sequence[Mapping[str, Any]]


class HeadStart:
    """Creating one refuses a slip in any call's season file, before the libraries are loaded."""

    def __init__(self, calls: Calls) -> None:
        from ..season.loader import load_season

        self._seasons = [
            (load_season(call["path"], call.get("overrides") or []), call["warehouse"])
            for call in calls
            if "path" in call
        ]

    @contextmanager
    def used_until(self, is_server_ready: Callable[[], bool]) -> Iterator[None]:
        """Do the first flow's work ahead of it, which it finds for as long as this lasts."""
        from ..tasks.read_ahead import keeping_readings

        with keeping_readings():
            for chore in self._chores():
                if is_server_ready():
                    break
                chore()
            yield

    def _chores(self) -> Iterator[Callable[[], object]]:
        """First what holds the interpreter's lock throughout, and so gains nothing by threads."""
        from ..programs import program_of
        from ..tasks.read_ahead import reads_ahead

        for season, warehouse in self._seasons[:1]:
            yield partial(program_of, season)
            yield _load_compiler
            yield from reads_ahead(season, warehouse)


def _load_compiler() -> None:
    """numba loads most of itself with the first compiled function that is called."""
    import numpy as np

    from ..models.kernels.ordering import summarise_columns

    summarise_columns(np.zeros((2, 1)), 0, 1)
