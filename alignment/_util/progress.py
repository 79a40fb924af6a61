"""The one progress-and-cancel hook that every long function takes."""

import threading
from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float, str], None]
"""Called with the share done and the stage. It cancels by raising: the exception passes up."""

compiling = threading.Event()
"""Set while a kernel is compiled, which takes seconds and calls no hook."""


def silent(done: float, stage: str) -> None:
    """The hook of a caller who is not watching."""


def progress_range(progress: Progress, begin: float, end: float, stage: str = "") -> Progress:
    """A hook for the part of the work from `begin` to `end`. `stage` replaces the part's own."""
    return lambda done, own: progress(begin + (end - begin) * done, stage or own)


def sub_progress(progress: Progress, index: int, count: int, stage: str = "") -> Progress:
    """A hook for step `index` of `count` equal steps."""
    return lambda done, own: progress((index + done) / count, stage or own)
