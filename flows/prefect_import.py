"""Import Prefect, and leave the calling program's logging as it was.

Prefect's first import configures logging for the whole process: it closes every handler, and
resets the root logger and those of uvicorn and FastAPI.
"""

import logging
import logging.config
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module


def import_prefect() -> None:
    if "prefect.main" in sys.modules:
        return
    root = logging.getLogger()
    named = [one for one in [*root.manager.loggerDict.values()] if isinstance(one, logging.Logger)]
    before = {
        one: (one.level, one.propagate, one.disabled, [*one.handlers]) for one in [root, *named]
    }
    with _handlers_kept_open():
        import_module("prefect.main")
    from prefect.settings import get_current_settings

    if not before[root][-1]:
        # The program's own flows, if it has any, still log to the console.
        logging.getLogger("prefect").handlers += root.handlers
    given_to_prefect = {"prefect", *(get_current_settings().logging.extra_loggers or [])}
    for logger, (level, propagate, disabled, handlers) in before.items():
        if not given_to_prefect & {logger.name, logger.name.split(".")[0]}:
            logger.setLevel(level)
            logger.propagate, logger.disabled, logger.handlers = propagate, disabled, handlers


@contextmanager
def _handlers_kept_open() -> Iterator[None]:
    """A closed handler may never write again, and `dictConfig` has no option to spare it."""
    functions, name = vars(logging.config), "_clearExistingHandlers"
    close_all = functions.get(name)
    functions[name] = lambda: None
    try:
        yield
    finally:
        functions[name] = close_all
