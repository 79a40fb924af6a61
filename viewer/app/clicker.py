"""The arrow keys, which many clickers send in place of PageDown and PageUp."""

from typing import cast

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from viewer.widgets.guard import guarded

_Key = Qt.Key
_DIRECTIONS: dict[int, int] = {
    _Key.Key_Right: 1,
    _Key.Key_Down: 1,
    _Key.Key_Left: -1,
    _Key.Key_Up: -1,
}


@guarded
class ClickerArrows(QObject):
    """As the event filter of a window's handle, it takes them from shortcuts and controls."""

    stepped = Signal(int)
    """1 for the next slide, and -1 for the one before."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        key = cast(QKeyEvent, event)
        # On macOS the arrows count as part of the keypad.
        modified = key.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
        if modified or key.key() not in _DIRECTIONS or QApplication.activePopupWidget():
            return False
        if event.type() == QEvent.Type.KeyPress and not key.isAutoRepeat():
            self.stepped.emit(_DIRECTIONS[key.key()])
        event.accept()
        return True
