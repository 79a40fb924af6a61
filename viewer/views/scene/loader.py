"""Keeps a widget's cast up to date without holding up the GUI thread."""

import threading
from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import QObject, Qt, Signal, SignalInstance

from viewer.views.scene.drawables import Drawers
from viewer.views.scene.item import SceneItem

_UNNOTICED_SECONDS = 0.045


class DrawerLoader(QObject):
    """A few bodies are built at once. Many are built on a thread, and meanwhile none is shown."""

    changed = Signal()
    """`cast` is another, or one of its videos has another picture."""
    _built = Signal(object)
    _decoded = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.cast = Drawers()
        self.figures: tuple[SceneItem, ...] = ()
        self._builder: threading.Thread | None = None
        self._built.connect(self._follow, Qt.ConnectionType.QueuedConnection)
        self._decoded.connect(self.changed, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self._builder is not None or any(each.is_decoding for each in self.cast.screens)

    def ask(self, figures: Sequence[SceneItem]) -> None:
        self.figures = tuple(figures)
        if self._builder is None:
            self._follow(self.cast)

    def close(self) -> None:
        """Wait for the threads."""
        if self._builder:
            self._builder.join()
        for screen in self.cast.screens:
            screen.close(wait=True)

    def _follow(self, previous: Drawers) -> None:
        figures, self._builder = self.figures, None

        def build() -> Drawers:
            return Drawers(figures, lambda: _emit(self._decoded), previous)

        if previous.seconds_to_build(figures) < _UNNOTICED_SECONDS:
            self.cast = build()
        else:
            self.cast = Drawers()
            self._builder = threading.Thread(
                target=lambda: _emit(self._built, build()), name="cast"
            )
            self._builder.start()
        self.changed.emit()


def _emit(signal: SignalInstance, *values: object) -> None:
    with suppress(RuntimeError):  # The widget was deleted meanwhile.
        signal.emit(*values)
