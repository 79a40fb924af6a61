"""When plain NumPy stands in for a compiled kernel, or for a routine of scipy.

Loading numba and its kernels takes about a second, and compiling them ten or more, while NumPy
aligns two short takes in a tenth. So NumPy does the work until it has spent what the wait would
have cost. The account is kept in estimated seconds, never by the clock, so that a command takes
the same route on every run. Both routes give the same result, to rounding.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from importlib import import_module

_LOADING_SECONDS = 1.0
_COMPILING_SECONDS = 3.0
"""Less than compiling takes, since that is done once and serves every later run."""

_bypassed = ContextVar("bypassed", default=False)


@dataclass
class _Account:
    retired: bool = False
    postponed: bool = False
    cumulative: bool = True
    spent: float = 0.0
    in_use: set[str] = field(default_factory=set)
    not_compiled: set[str] = field(default_factory=set)


_account = _Account()


def prefer_numpy(routine: str, estimate: Callable[[], float]) -> bool:
    """Whether NumPy should do work of `estimate()` seconds in place of `routine`.

    That is "module:kernel" for a numba kernel, or the name of a module that is slow to import.
    """
    account = _account
    if account.retired or routine in account.in_use or _bypassed.get():
        return False
    spent = account.spent + estimate()
    if account.cumulative:
        account.spent = spent
    module, _, kernel = routine.partition(":")
    if account.postponed and spent <= _LOADING_SECONDS and (kernel or not _is_imported(module)):
        return True
    known = routine in account.not_compiled
    if kernel and spent <= _COMPILING_SECONDS and (known or not _is_compiled(module, kernel)):
        account.not_compiled.add(routine)
        return True
    account.in_use.add(routine)
    return False


def postpone_loading(*, cumulative: bool = True) -> None:
    """Let NumPy stand in even for kernels that are compiled, as suits a short-lived process.

    Unless `cumulative`, each piece of work is judged alone: that is for a process that loads the
    kernels in the background, and then calls `retire_fallback`.
    """
    _account.postponed, _account.cumulative = True, cumulative


def retire_fallback(retired: bool = True) -> None:
    """Use the kernels and scipy from now on, whatever the wait."""
    _account.retired = retired


@contextmanager
def without_fallback() -> Iterator[None]:
    """Use the kernels and scipy on this thread, while others go on as before."""
    token = _bypassed.set(True)
    try:
        yield
    finally:
        _bypassed.reset(token)


def _is_imported(module: str) -> bool:
    return module in sys.modules


def _is_compiled(module: str, kernel: str) -> bool:
    from alignment._util.jit import is_compiled

    return is_compiled(getattr(import_module(module), kernel))
