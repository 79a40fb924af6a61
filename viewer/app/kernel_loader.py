"""Loads the compiled kernels in the background, while NumPy stands in for them."""

import os
import subprocess
import sys
import threading
from contextlib import suppress

from PySide6.QtCore import QObject, QTimer

from alignment._util.fallback import postpone_loading, retire_fallback
from alignment._util.progress import Progress
from viewer.model.jobs import Jobs

_POLL_MS = 500


class KernelLoader(QObject):
    """Begins once the first work is done.

    What the cache lacks is compiled by another process, since here it would hold the GIL for many
    seconds against painting and solving.
    """

    def __init__(self, work: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        postpone_loading(cumulative=False)
        self._work = work
        self.jobs = Jobs(self)
        """Its own, so that nothing that waits for the document's jobs waits for this one."""
        self.jobs.crashed.connect(work.crashed)
        self._compiler: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._begin_if_idle)
        self._timer.start()

    def close(self, patience: float) -> bool:
        """Stop, and keep what is compiled so far. False if the thread outlasts `patience`."""
        self._timer.stop()
        with self._starting:
            self.jobs.cancel("kernels")
            if self._compiler:
                self._compiler.kill()
        return self.jobs.close(patience)

    def _begin_if_idle(self) -> None:
        if self._work.idle:
            self._timer.stop()
            self.jobs.start("kernels", "", self._load, _take_effect)

    def _load(self, progress: Progress) -> bool:
        if _load_from_cache():
            return True
        with suppress(OSError):
            with self._starting:
                progress(0, "Compiling")
                self._compiler = _start_compiler()
            self._compiler.wait()
        progress(1, "Compiling")
        return _load_from_cache()


def _take_effect(loaded: bool) -> None:
    if loaded:
        retire_fallback()
    else:  # No cache can be written, so the job that first needs a kernel compiles it.
        postpone_loading()


def _load_from_cache() -> bool:
    from alignment._util.jit import NotCompiled, cached_only
    from viewer.model.warm_up import run_kernels

    with suppress(NotCompiled), cached_only():
        run_kernels()
        return True
    return False


def _start_compiler() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "viewer.model.warm_up"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
