"""Putting off a widget's work for as long as nobody sees it."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from viewer.widgets.guard import guarded


@guarded
class WhenShown(QObject):
    """On `request`, calls `work` at once if `widget` is visible, and else when it is next shown."""

    def __init__(self, widget: QWidget, work: Callable[[], None]) -> None:
        super().__init__(widget)
        self._widget, self._work = widget, work

    def request(self) -> None:
        if self._widget.isVisible():
            self._work()
        else:
            self._widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            watched.removeEventFilter(self)
            self._work()
        return False
