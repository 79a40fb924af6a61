"""Running the window: keeping the GUI thread free, surviving errors and leaving cleanly."""

import gc
import os
import sys
import time
import traceback
from types import TracebackType

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from alignment._util.progress import compiling
from viewer.app.allocator import return_free_memory
from viewer.app.kernel_loader import KernelLoader
from viewer.app.window import Window
from viewer.model.document import Document

SWITCH_SECONDS = 0.0005
"""Python's 5 ms would be paid at each of the many calls into Qt while a job runs."""
_COLLECT_MS, _FULL_COLLECT_SECONDS = 100, 5.0
_PATIENCE_SECONDS = 2.0


class GarbageCollector(QObject):
    """Collects garbage on the GUI thread alone, and in pieces too small to notice.

    On a job's thread the collector would destroy Qt's objects there. Imports and compiling leave
    a million lasting objects, which are set aside, since one look at them all takes 200 ms.
    A cycle among them is never freed, so whatever holds recordings must not be part of one.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        gc.freeze()
        self._modules, self._last_full = len(sys.modules), time.monotonic()
        timer = QTimer(self, interval=_COLLECT_MS)
        timer.timeout.connect(self._collect)
        timer.start()

    def _collect(self) -> None:
        gc.collect(0)
        if compiling.is_set() or len(sys.modules) != self._modules:
            self._modules = len(sys.modules)
            gc.freeze()
        elif time.monotonic() - self._last_full > _FULL_COLLECT_SECONDS:
            self._last_full = time.monotonic()
            gc.collect()
            return_free_memory()


class CrashReport(QMessageBox):
    """Shows an unexpected error. One that repeats, as in every frame, is shown once."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._seen: set[str] = set()
        self.setIcon(QMessageBox.Icon.Warning)
        self.setWindowTitle("Unexpected error")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(
            "Instep ran into an error of its own. Your clips and keys are as they were: "
            "save them, and please report the details."
        )
        window.document.jobs.crashed.connect(self.report)

    def report(self, details: str) -> None:
        if details not in self._seen:
            self._seen.add(details)
            sys.stderr.write(details)
            self.setDetailedText(details)
            QTimer.singleShot(0, self, self.open)  # not from within a paint event

    def hook(self, kind: type, error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            QApplication.exit(130)
        else:
            self.report("".join(traceback.format_exception(error)))


def make_window(application: QApplication) -> Window:
    sys.setswitchinterval(SWITCH_SECONDS)
    window = Window(Document(application))
    GarbageCollector(window)
    return window


def run_window(
    application: QApplication, window: Window, patience: float = _PATIENCE_SECONDS
) -> int:
    """Ends the process at once, instead of returning, if a thread outlasts `patience` seconds."""
    kernels = KernelLoader(window.document.jobs, window)
    window.show()
    status = application.exec()
    window.hide()
    if not all([kernels.close(patience), window.document.jobs.close(patience)]):
        # Python cannot shut down under a thread that is still compiling.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return status
