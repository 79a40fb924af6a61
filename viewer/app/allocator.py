"""Giving freed memory back to the system."""

import ctypes
import sys

_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def return_free_memory() -> None:
    """Have glibc give up what was freed. It keeps a heap a thread, and jobs run on many threads.

    With any other C library this does nothing.
    """
    if _malloc_trim:
        _malloc_trim(ctypes.c_size_t(0))
