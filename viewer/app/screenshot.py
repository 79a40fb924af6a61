"""`--screenshot`: a picture of the whole window, once nothing more is being worked out."""

import sys
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QApplication

from alignment._util.atomic_write import replacing
from alignment.errors import InstepError
from viewer.app.window import Window
from viewer.widgets.plot.figures import png_bytes

_POLL_MS = 60
_QUIET_POLLS = 5


class Screenshot(QObject):
    def __init__(self, window: Window, path: Path) -> None:
        super().__init__(window)
        self._window, self._path = window, path
        self._quiet = 0
        self._error: BaseException | None = None
        self._picture = b""
        sys.excepthook = lambda kind, error, trace: self._fail(error)
        window.document.refused.connect(lambda message: self._fail(InstepError(message)))
        window.scene_panel.scene.failed.connect(lambda message: self._fail(InstepError(message)))
        window.document.jobs.crashed.connect(lambda details: self._fail(RuntimeError(details)))
        timer = QTimer(self, interval=_POLL_MS)
        timer.timeout.connect(self._poll)
        timer.start()

    def outcome(self) -> int:
        """Write the picture, or raise what went wrong."""
        if self._error:
            raise self._error
        if not self._picture:
            raise InstepError(f"{self._path}: not written, as the window was closed too early.")
        with replacing(self._path, self._window.document.state.files) as file:
            file.write_bytes(self._picture)
        return 0

    def _poll(self) -> None:
        window, document = self._window, self._window.document
        self._quiet = (
            self._quiet + 1 if document.jobs.idle and not window.scene_panel.scene.is_busy else 0
        )
        if QApplication.activeModalWidget() or document.failure:
            missing = (take for take in document.state.takes if take.missing)
            cause = "".join(f"{take.path}: is missing or has changed. " for take in missing)
            self._fail(InstepError(document.failure or f"{cause}Open the project to relink."))
        elif self._quiet == 1 and (document.playhead.playing or not window.projects.path):
            document.playhead.set_playing(False)
            document.playhead.seek(self._liveliest_frame())
        elif self._quiet == _QUIET_POLLS:
            self._picture = png_bytes(window.grab().toImage())
            QApplication.exit()

    def _liveliest_frame(self) -> int:
        """Where the plotted signal is furthest from its usual value, which tells most."""
        document, traces = self._window.document, self._window.signals_model.found.traces
        if not traces:
            return 0
        first, last = document.alignment.path[[0, -1], 0] if document.alignment else (0, np.inf)
        frames = np.flatnonzero(np.isfinite(traces[0]))
        frames = frames[(frames >= first) & (frames <= last)]
        values = traces[0][frames]
        return int(frames[np.argmax(np.abs(values - np.median(values)))]) if len(frames) else 0

    def _fail(self, error: BaseException) -> None:
        self._error = self._error or error
        QApplication.exit()
