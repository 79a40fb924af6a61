"""The black screen that a clicker's button asks for, by sending B or a full stop."""

from typing import cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from viewer.widgets.guard import guarded

_KEYS = Qt.Key.Key_B, Qt.Key.Key_Period
_Type = QEvent.Type


@guarded
class Blanking(QObject):
    """While armed, it gets the window's keys first. Whatever ends the blank does nothing else."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.cover = QWidget(window)
        self.cover.setStyleSheet("background: black;")
        self.cover.setCursor(Qt.CursorShape.BlankCursor)
        self.cover.hide()

    def set_armed(self, armed: bool) -> None:
        self.cover.hide()
        if handle := self._window.windowHandle():
            (handle.installEventFilter if armed else handle.removeEventFilter)(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind, blank = event.type(), self.cover.isVisible()
        if kind in (_Type.ShortcutOverride, _Type.KeyPress):
            key = cast(QKeyEvent, event)
            plain = key.modifiers() == Qt.KeyboardModifier.NoModifier
            if not (blank or (plain and key.key() in _KEYS)):
                return False
            if kind == _Type.KeyPress and not key.isAutoRepeat():
                self._set_blank(not blank)
            event.accept()
            return True
        if blank and kind == _Type.MouseButtonRelease:
            self._set_blank(False)
        return False

    def _set_blank(self, blank: bool) -> None:
        # As large as any screen, since the window may still be growing to fill one.
        self.cover.setGeometry(self._window.rect().united(self._window.screen().virtualGeometry()))
        self.cover.raise_()
        self.cover.setVisible(blank)
