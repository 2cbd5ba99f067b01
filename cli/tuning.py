"""Settings of the whole process, which a command may change but a library must not."""

import atexit
import ctypes
import gc
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper

from ..expectations.library_import import do_without_databases

YOUNG_OBJECTS = 50_000
SWITCH_SECONDS = 0.0005
# From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


@contextmanager
def making_lasting_objects() -> Iterator[None]:
    """What is made in here, as by imports, is never searched for garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def tune_process() -> None:
    # Each fit has a thread of its own; idle BLAS threads would only spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries' imports make a million lasting objects. Searching them for garbage again and
    # again, and once more at exit, would cost seconds.
    gc.set_threshold(YOUNG_OBJECTS)
    # A query gives up the interpreter's lock many times, and waits this long to get it back.
    sys.setswitchinterval(SWITCH_SECONDS)
    atexit.register(gc.freeze)
    do_without_databases()
    if isinstance(sys.stdout, TextIOWrapper):
        # A scheduler's log may be in ASCII, and a county may be called Doña Ana.
        sys.stdout.reconfigure(errors="backslashreplace")
    if platform.libc_ver()[0] == "glibc":
        # Otherwise each array of draws is fetched from the kernel and handed back, page by page.
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, 2**24)
        libc.mallopt(M_TRIM_THRESHOLD, 2**26)
