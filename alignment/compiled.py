"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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
