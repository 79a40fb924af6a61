"""Keeping windows, with their title bars, within the screen."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QWidget

_FRAME = QSize(16, 40)
"""Room for borders and a title bar, whose real size is not known before a window is shown."""


def room_for(window: QWidget) -> QSize:
    return window.screen().availableSize() - _FRAME


def resize_within_screen(window: QWidget, width: int, height: int) -> None:
    window.resize(QSize(width, height).boundedTo(room_for(window)))


def maximise_if_too_large(window: QWidget) -> None:
    """Call it before the window is shown. The desktop then fits it exactly."""
    size, room = window.size(), room_for(window)
    if size.boundedTo(room) != size:
        window.resize(size.boundedTo(room))
        window.move(window.screen().availableGeometry().topLeft())
        window.setWindowState(Qt.WindowState.WindowMaximized)
