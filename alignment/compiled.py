"""How every numba kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from alignment.progress import compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**flags: Any) -> Callable[[Function], Function]:
    """Compile without the GIL, and cached on disk wherever a cache can be written.

    `parallel=True` is never used: it can abort the process when two threads enter it.
    """

    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **flags})(function)
        with suppress(RuntimeError):  # numba found no folder that it can write to
            compiled._cache = _ForgivingCache(function)
        return cast(Function, compiled)

    return compile_lazily


class _ForgivingCache(FunctionCache):
    """What `cache=True` sets up, except that a damaged cache or a full disk only costs time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Cut off, or written by a version whose classes are gone.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _CompileWatch(event.Listener):
    """numba compiles one function at a time, and the functions it calls within that."""

    depth = 0

    def on_start(self, started: event.Event) -> None:
        self.depth += 1
        compiling.set()

    def on_end(self, ended: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            compiling.clear()


event.register("numba:compile", _CompileWatch())
