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


def sub_progress(progress: Progress, index: int, count: int) -> Progress:
    """A hook for step `index` of `count` equal steps, which reports on the whole."""
    return lambda done, stage: progress((index + done) / count, stage)
