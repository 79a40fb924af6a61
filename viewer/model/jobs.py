"""Work off the GUI thread, in which a stale result never replaces a newer one."""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from alignment._util.progress import Progress
from alignment.errors import Cancelled, InstepError

Outcome = TypeVar("Outcome")
_NICENESS = 5


_FIRST_IMPORT = threading.Lock()
"""Two threads that first import parts of scipy together can fail with a KeyError."""


class JobKind(Enum):
    """What a job does, by which jobs on several channels are asked for or cancelled together."""

    READ = auto()
    """Reads or reworks input for the document. Opening other work cancels it."""
    SOLVE = auto()
    """Aligns the document's clips."""
    SAVE = auto()
    """Writes the project or its recovery copy. Closing waits for it."""
    EXPORT = auto()
    """Writes a file that the user asked for. It outlasts edits and other work."""
    COMPUTE = auto()
    """Works out something to show."""


@dataclass(eq=False)
class Job:
    channel: str
    """Only ever compared for equality."""
    kind: JobKind
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None] | None
    share: float = 0.0
    stage: str = ""
    cancelled: bool = False
    thread: threading.Thread | None = None

    def matches(self, which: str | JobKind) -> bool:
        return which in (self.channel, self.kind)

    def report(self, share: float, stage: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.share, self.stage = share, stage


@dataclass(frozen=True)
class _Failure:
    """An error as text. The error itself would keep every frame's arrays, in a cycle."""

    text: str
    is_crash: bool = False

    @classmethod
    def of(cls, error: Exception) -> "_Failure":
        if isinstance(error, InstepError):
            return cls(str(error))
        if isinstance(error, MemoryError):
            return cls(
                "There is not enough memory for this. Trim the clips or close other programs."
            )
        return cls("".join(traceback.format_exception(error)), is_crash=True)


class Jobs(QObject):
    """A channel runs one job at a time. A new job cancels the one before it and takes its place."""

    changed = Signal()
    """A job started, ended or was cancelled: ask `busy`."""
    refused = Signal(str)
    """Bad input, from a job that has no `failed` of its own."""
    crashed = Signal(str)
    """The traceback of an error that input should not be able to cause."""
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: dict[str, Job] = {}
        self._waiting: dict[str, Job] = {}
        self._closed = False
        # Threads start once the edit that asked for them is on screen, not while it is painted.
        self._launcher = QTimer(self, singleShot=True, interval=1)
        self._launcher.timeout.connect(self._launch_waiting)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        channel: str,
        title: str,
        work: Callable[[Progress], Outcome],
        done: Callable[[Outcome], None],
        failed: Callable[[str], None] | None = None,
        *,
        kind: JobKind = JobKind.COMPUTE,
    ) -> None:
        """Run `work(progress)` on a thread, then `done` or `failed(message)` on the GUI thread.

        Neither is called once the job is cancelled. A job with a title shows in the status bar,
        with progress and a cancel button.
        """
        if self._closed:
            return
        self._waiting[channel] = Job(channel, kind, title, work, done, failed)
        if channel in self._running:
            self._running[channel].cancelled = True
        self._launch_soon()
        self.changed.emit()

    def cancel(self, *which: str | JobKind) -> None:
        """Cancel the jobs on these channels or of these kinds."""
        for job in self.active():
            if any(map(job.matches, which)):
                job.cancelled = True
                self._waiting.pop(job.channel, None)
        self.changed.emit()

    def active(self) -> list[Job]:
        jobs = (*self._running.values(), *self._waiting.values())
        return [job for job in jobs if not job.cancelled]

    def titled(self) -> list[Job]:
        """The active jobs that the user is told of, the latest last."""
        return [job for job in self.active() if job.title]

    def awaited(self) -> list[Job]:
        """The titled jobs that belong to the work on screen. An export outlasts that work."""
        return [job for job in self.titled() if job.kind is not JobKind.EXPORT]

    def busy(self, which: str | JobKind) -> bool:
        """Whether a job on this channel, or of this kind, is running or waiting."""
        return any(job.matches(which) for job in self.active())

    @property
    def idle(self) -> bool:
        return not (self._running or self._waiting)

    def close(self, patience: float) -> bool:
        """Cancel everything. False if a thread, such as one that compiles, outlasts `patience`."""
        self._closed = True
        self.cancel(*JobKind)
        deadline = time.monotonic() + patience
        threads = [job.thread for job in self._running.values() if job.thread]
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in threads)

    def _launch_soon(self) -> None:
        if self._waiting and not self._launcher.isActive():
            self._launcher.start()

    def _launch_waiting(self) -> None:
        for channel in [each for each in self._waiting if each not in self._running]:
            job = self._running[channel] = self._waiting.pop(channel)
            job.thread = threading.Thread(target=self._run, args=(job,), name=channel, daemon=True)
            job.thread.start()

    def _run(self, job: Job) -> None:
        _give_way()
        try:
            with _FIRST_IMPORT:
                import_module("scipy")
            outcome, failure = job.work(job.report), None
        except Exception as error:
            outcome, failure = None, None if job.cancelled else _Failure.of(error)
        if not self._closed:
            self._ended.emit(job, outcome, failure)

    def _deliver(self, job: Job, outcome: Any, failure: _Failure | None) -> None:
        del self._running[job.channel]
        self._launch_soon()
        try:
            if not job.cancelled:
                self._conclude(job, outcome, failure)
        finally:
            self.changed.emit()

    def _conclude(self, job: Job, outcome: Any, failure: _Failure | None) -> None:
        if failure is None:
            job.done(outcome)
        elif failure.is_crash:
            self.crashed.emit(failure.text)
        else:
            (job.failed or self.refused.emit)(failure.text)


def _give_way() -> None:
    """Where cores are few, the window's painting comes before this thread."""
    if sys.platform == "linux":  # Here niceness belongs to the thread, and Qt cannot set it.
        with suppress(OSError):
            os.nice(_NICENESS)
