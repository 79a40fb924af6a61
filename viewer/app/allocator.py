"""Making glibc give freed memory back to the system. With another C library, these do nothing."""

import ctypes
import sys

_M_ARENA_MAX = -8
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_glibc = _libc if hasattr(_libc, "gnu_get_libc_version") else None


def share_one_heap() -> None:
    """Call it before threads start. It cannot be undone.

    Otherwise threads get up to eight heaps a core, each with a free end of up to 64 MB that
    `return_free_memory` cannot reach.
    """
    if _glibc:
        _glibc.mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    """Without this, the free stretches between blocks in use stay resident."""
    if _glibc:
        _glibc.malloc_trim(ctypes.c_size_t(0))
