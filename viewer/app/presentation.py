"""Presentation mode: full screen, large type, the scene and the matrix, and a slow orbit."""

from collections.abc import Sequence

from PySide6.QtCore import QElapsedTimer, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QTabWidget, QWidget

from viewer.app.blanking import Blanking
from viewer.app.clicker import ClickerArrows
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.scene.widget import SceneView

_DEGREES_A_SECOND = 5.0
_TICK_MS = 33
_CAPTION_STYLE = "QLabel { font-size: 17pt; } QPushButton { font-size: 14pt; }"


class Presentation(QObject):
    """While it is active, the window around `scene` fills the screen and `chrome` is hidden."""

    toggled = Signal(bool)

    def __init__(
        self,
        scene: SceneView,
        matrix: MatrixPlot,
        caption: QWidget,
        tabs: QTabWidget,
        chrome: Sequence[QWidget],
    ) -> None:
        super().__init__(scene.window())
        self._scene = scene
        self._matrix = matrix
        self._caption = caption
        self._tabs = tabs
        self._chrome = chrome
        self._needs_tabs = False
        self._state_before = Qt.WindowState.WindowNoState
        self.blanking = Blanking(scene.window())
        self.arrows = ClickerArrows(self)
        self._clock = QElapsedTimer()
        self._orbit = QTimer(self, interval=_TICK_MS)
        self._orbit.timeout.connect(self._turn)

    @property
    def active(self) -> bool:
        return self._orbit.isActive()

    def set_active(self, active: bool) -> None:
        window = self._scene.window()
        if active:
            self._state_before = window.windowState()
            self._clock.start()
            self._orbit.start()
        else:
            self._orbit.stop()
        for widget in self._chrome:
            widget.setVisible(not active)
        self.show_tabs(self._needs_tabs)
        self._scene.set_large_type(active)
        self._matrix.set_large_type(active)
        self._caption.setStyleSheet(_CAPTION_STYLE if active else "")
        window.setWindowState(Qt.WindowState.WindowFullScreen if active else self._state_before)
        if handle := window.windowHandle():
            (handle.installEventFilter if active else handle.removeEventFilter)(self.arrows)
        self.blanking.set_armed(active)  # The last filter gets the keys first.
        self._matrix.setFocus()
        self.toggled.emit(active)

    def show_tabs(self, needed: bool) -> None:
        """Keep the front tab in sight while presenting, for a demo whose point lies in it."""
        self._needs_tabs = needed
        self._tabs.setVisible(needed or not self.active)
        self._tabs.tabBar().setVisible(not self.active)

    def _turn(self) -> None:
        seconds = self._clock.restart() / 1000
        if QApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self._scene.orbit(_DEGREES_A_SECOND * seconds)
