"""A thread that works ahead on the second core, and the atomic operations that it needs.

Nobody waits for it to begin: what it has not taken up in time, the caller does itself. So a busy
machine, many callers at once and a fork can cost its help, but never a result.
"""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any

from numba import types

from alignment._util.parallel import core_count
from alignment.dtw._kernels.simd import intrinsic


def available() -> bool:
    """Whether there is a second core. INSTEP_THREADS=1 says that there is none."""
    return core_count() > 1


def offer(work: Callable[..., None], *arguments: Any) -> Future[None] | None:
    """Queue `work` for the second thread. Returns None if no thread can be started."""
    try:
        return _worker(os.getpid()).submit(work, *arguments)
    except RuntimeError:
        return None


def run_both(ours: Callable[[], None], theirs: Callable[[], None], worthwhile: bool) -> None:
    """Do both, at the same time if the second core takes up its part before we reach it."""
    offered = offer(theirs) if worthwhile and available() else None
    ours()
    if offered is None or offered.cancel():
        theirs()
    else:
        offered.result()


@cache
def _worker(process: int) -> ThreadPoolExecutor:
    """The second thread. Each process gets its own, as threads do not survive a fork."""
    return ThreadPoolExecutor(1, "instep-costs")


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(data, [values[1]])


@intrinsic
def store_release(_: Any, status: Any, index: Any, value: Any) -> Any:
    """Write a number. The thread that sees it also sees all that was written before it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store_atomic(values[2], _entry(context, builder, signature, values), "release", 8)

    return types.void(status, types.intp, types.int64), generate


@intrinsic
def load_acquire(_: Any, status: Any, index: Any) -> Any:
    """Read a number that another thread writes with `store_release`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_entry(context, builder, signature, values), "acquire", 8)

    return types.int64(status, types.intp), generate
