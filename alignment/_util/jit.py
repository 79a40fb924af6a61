"""How every numba kernel is compiled."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from alignment._util.progress import compiling

_PROJECT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)

_cached_only = ContextVar("cached_only", default=False)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**flags: Any) -> Callable[[Function], Function]:
    """Compile without the GIL, and cached on disk wherever a cache can be written.

    `parallel=True` is never used: it can abort the process when two threads enter it. A change
    to the kernel's file, or to a file of the project that it imports, renews the cache.
    """

    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **flags})(function)
        with suppress(RuntimeError):  # numba found no folder that it can write to
            compiled._cache = _ForgivingCache(function)
        return cast(Function, compiled)

    return compile_lazily


def is_compiled(compiled: Any) -> bool:
    """Whether a kernel is in memory or cached on disk, for arguments of some type."""
    with suppress(Exception):  # It has no cache, or a damaged one.
        return bool(compiled.signatures or compiled._cache._cache_file._load_index())
    return False


class NotCompiled(Exception):
    """Raised within `cached_only`."""


@contextmanager
def cached_only() -> Iterator[None]:
    """On this thread, a kernel that the cache lacks raises NotCompiled instead of compiling."""
    token = _cached_only.set(True)
    try:
        yield
    finally:
        _cached_only.reset(token)


class _ForgivingCache(FunctionCache):
    """What `cache=True` sets up, except that a damaged cache or a full disk only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba watches only the kernel's own file, but compiles in the kernels that it calls.
        self._cache_file._source_stamp = _source_stamp(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = super().load_overload(sig, target_context)
        except Exception:  # Cut off, or written by a version whose classes are gone.
            with suppress(OSError):
                self.flush()
            loaded = None
        if loaded is None and _cached_only.get():
            raise NotCompiled
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


@cache
def _source_stamp(file: Path) -> tuple[bytes, ...]:
    """The digests of a file and of all that it imports from the project or from beside itself."""
    reached = [file]
    for each in reached:
        reached += [imported for imported in _read_source(each)[1] if imported not in reached]
    return tuple(_read_source(each)[0] for each in reached)


@cache
def _read_source(file: Path) -> tuple[bytes, tuple[Path, ...]]:
    """A file's digest, and the files behind its `from ... import` lines."""
    source = file.read_bytes()
    modules = (name.decode().replace(".", "/") for name in _IMPORT.findall(source))
    candidates = [
        _PROJECT / f"{name}.py" if name.startswith("alignment/") else file.parent / f"{name}.py"
        for name in modules
    ]
    return hashlib.sha256(source).digest(), tuple(filter(Path.is_file, candidates))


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


SUMS_IN_ANY_ORDER = {"reassoc", "contract"}
