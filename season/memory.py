"""Hand freed memory back to the system."""

import ctypes
import platform


def release_freed_memory() -> None:
    """Call between steps that each need much. It takes milliseconds.

    glibc keeps what a thread has freed for that thread alone, so the steps' peaks would add up.
    """
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
