"""A list of results, one of which a click or Enter picks."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from viewer.widgets.controls import as_markup, with_tip
from viewer.widgets.guard import guarded


@guarded
class ResultTable(QTreeWidget):
    picked = Signal(int)

    def __init__(self, titles: Sequence[str], wide: int, tip: str) -> None:
        """Column `wide` takes the room that the others leave."""
        super().__init__()
        with_tip(self, tip)
        self.setHeaderLabels(list(titles))
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.itemClicked.connect(lambda item: self.picked.emit(self.indexOfTopLevelItem(item)))

    @property
    def row(self) -> int:
        """The selected one, or -1."""
        return next((index.row() for index in self.selectedIndexes()), -1)

    def add_row(self, cells: Sequence[object], colour: str, tip: str) -> None:
        item, swatch = QTreeWidgetItem(self, [str(cell) for cell in cells]), QPixmap(9, 9)
        swatch.fill(QColor(colour))
        item.setIcon(0, swatch)
        for column in range(len(cells)):
            item.setToolTip(column, as_markup(tip))

    def select(self, row: int) -> None:
        self.setCurrentIndex(self.model().index(row, 0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self.picked.emit(self.currentIndex().row())
        else:
            super().keyPressEvent(event)
