"""How many cores to use, and keeping BLAS off them."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_holders = 0
_MOST_WORKERS_ON_WINDOWS = 61
"""A process pool cannot wait for more there."""


def core_count() -> int:
    """The cores that this process may use: all that it is given, or at most INSTEP_THREADS."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    if (asked := os.environ.get("INSTEP_THREADS", "").strip()).isdecimal():
        cores = min(cores, max(int(asked), 1))
    return min(cores, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else cores


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread.

    Our matrices are small. numpy and scipy each bring a pool of threads that spin while the other
    works, which makes GTW five times slower and starves a window of its cores. The setting is the
    whole process's, so the last thread to leave puts it back.
    """
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_libraries("scipy.linalg" in sys.modules).limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


@cache
def _libraries(with_scipy: bool) -> ThreadpoolController:
    """Finding them takes milliseconds, so that is done again only once scipy's has been loaded."""
    return ThreadpoolController().select(user_api="blas")
