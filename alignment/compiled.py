"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from alignment.progress import compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**flags: Any) -> Callable[[Function], Function]:
    """Compile without the GIL, and cached on disk wherever a cache can be written.

    `parallel=True` is never used: it can abort the process when two threads enter it.
    """

    def compile_lazily(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", **flags}
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # numba found no folder that it can write to
            return cast(Function, numba.njit(**settings)(function))

    return compile_lazily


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
