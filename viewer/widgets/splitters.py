"""The window's dividers, which stay where the person left them."""

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_PLENTY = 1 << 14


class Splitters:
    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._named: dict[str, QSplitter] = {}

    def share(self, name: str, way: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
        """The widgets grow and shrink in proportion to their shares."""
        splitter = self._make(name, way, dict.fromkeys(shares, 1))
        splitter.setSizes([share * 100 for share in shares.values()])
        return splitter

    def beside(self, name: str, way: Qt.Orientation, sizes: dict[QWidget, int | None]) -> QSplitter:
        """The widgets keep their sizes in pixels, and the one with None takes the rest."""
        splitter = self._make(name, way, {part: size is None for part, size in sizes.items()})
        splitter.setSizes([size or _PLENTY for size in sizes.values()])
        return splitter

    def save(self, stored: QSettings) -> None:
        stored.setValue("layout/geometry", self._window.saveGeometry())
        for name, splitter in self._named.items():
            stored.setValue(f"layout/{name}", splitter.saveState())

    def restore(self, stored: QSettings) -> None:
        restorers = {name: splitter.restoreState for name, splitter in self._named.items()}
        for name, restore in {"geometry": self._window.restoreGeometry, **restorers}.items():
            if isinstance(value := stored.value(f"layout/{name}"), QByteArray):
                restore(value)

    def _make(self, name: str, way: Qt.Orientation, stretches: dict[QWidget, int]) -> QSplitter:
        splitter = self._named[name] = QSplitter(way, childrenCollapsible=False, handleWidth=3)
        for index, (widget, stretch) in enumerate(stretches.items()):
            widget.setAutoFillBackground(True)
            splitter.addWidget(widget)
            splitter.setStretchFactor(index, stretch)
        return splitter
