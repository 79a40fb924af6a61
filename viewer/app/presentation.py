"""Presentation mode: full screen, large type, the scene and the matrix, and a slow orbit."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QElapsedTimer, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

if TYPE_CHECKING:
    from viewer.app.window import Window

_DEGREES_A_SECOND, _TICK_MS = 5.0, 33
_CAPTION_STYLE = "QLabel { font-size: 17pt; } QPushButton { font-size: 14pt; }"


class Presentation(QObject):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window = window
        self._needs_tabs = False
        self._state_before = Qt.WindowState.WindowNoState
        self._clock = QElapsedTimer()
        self._orbit = QTimer(self, interval=_TICK_MS)
        self._orbit.timeout.connect(self._turn)

    @property
    def active(self) -> bool:
        return self._orbit.isActive()

    def set_active(self, active: bool) -> None:
        window = self._window
        if active:
            self._state_before = window.windowState()
            self._clock.start()
            self._orbit.start()
        else:
            self._orbit.stop()
        for widget in window.furniture:
            widget.setVisible(not active)
        self.show_tabs(self._needs_tabs)
        window.stage.scene.set_large_type(active)
        window.matrix.set_large_type(active)
        window.caption.setStyleSheet(_CAPTION_STYLE if active else "")
        window.setWindowState(Qt.WindowState.WindowFullScreen if active else self._state_before)
        window.matrix.setFocus()
        window.menus.refresh()

    def show_tabs(self, needed: bool) -> None:
        """For a demo whose whole point lies in a tab."""
        self._needs_tabs = needed
        self._window.tabs.setVisible(needed or not self.active)
        self._window.tabs.tabBar().setVisible(not self.active)

    def _turn(self) -> None:
        seconds = self._clock.restart() / 1000
        if QApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self._window.stage.scene.orbit(_DEGREES_A_SECOND * seconds)
