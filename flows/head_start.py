"""What a command does while its Prefect server starts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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
        from ..tasks.work_ahead import keeping_readings, work_ahead

        with keeping_readings():
            for step in work_ahead(*self._seasons[0]) if self._seasons else ():
                if is_server_ready():
                    break
                step()
            yield
