"""Import Great Expectations, without its charts and tests of fit, and leave warnings visible.

Its import sends all of the process's warnings to a logger that shows nothing by default. A third of
its time goes on two libraries that only a few expectations use, so those load on first use.
"""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

RARELY_USED = ("altair", "scipy.stats")


class _OnFirstUse(ModuleType):
    """Stands in for the module of its name, and imports it when any part of it is wanted."""

    def __getattr__(self, name: str) -> Any:
        self.step_aside()
        return getattr(import_module(self.__name__), name)

    def step_aside(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def _rarely_used_put_off() -> Iterator[None]:
    """Only Great Expectations keeps the stand-ins: any later import gets the module itself."""
    stand_ins = {name: _OnFirstUse(name) for name in RARELY_USED if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for stand_in in stand_ins.values():
            stand_in.step_aside()


_show_warning = warnings.showwarning

with _rarely_used_put_off():
    import great_expectations as gx

if warnings.showwarning is not _show_warning:
    logging.captureWarnings(False)

__all__ = ["gx"]
