"""Import Great Expectations on first use, with no more than it needs, and leave warnings visible.

Its import would send all of the process's warnings to a logger that shows nothing by default.
"""

import logging
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

LIBRARY = "great_expectations"
# A quarter of its import goes on these, which only its charts and tests of fit use.
RARELY_USED = ("altair", "scipy.stats")

_importing = threading.Lock()
_hidden: set[str] = set()


def do_without_databases() -> None:
    """We validate only frames. This is for a process in which nobody else uses the library."""
    _hidden.add("sqlalchemy")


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


@contextmanager
def _as_if_not_installed(names: set[str]) -> Iterator[None]:
    absent = names - sys.modules.keys()
    sys.modules.update(dict.fromkeys(absent))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in absent:
            del sys.modules[name]


@contextmanager
def _warnings_left_alone() -> Iterator[None]:
    capture = logging.captureWarnings
    vars(logging)["captureWarnings"] = lambda capture: None
    try:
        yield
    finally:
        vars(logging)["captureWarnings"] = capture


def great_expectations() -> Any:
    with _importing:
        if LIBRARY not in sys.modules:
            with _rarely_used_put_off(), _as_if_not_installed(_hidden), _warnings_left_alone():
                import_module(LIBRARY)
        return import_module(LIBRARY)


class BackgroundImport(ExitStack):
    """Import it on another thread, which ends with the block.

    Start this only beside work that imports nothing, such as queries: two threads that import one
    package can each find the other's half made.
    """

    _is_started = False

    def start(self) -> None:
        if not self._is_started:
            self._is_started = True
            # If it fails, so does the first use, which imports it again.
            self.enter_context(ThreadPoolExecutor(1)).submit(great_expectations)
