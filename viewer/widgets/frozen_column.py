"""A table whose first column stays in sight."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTableView

from viewer.widgets.guard import guarded


@guarded
class FrozenColumnTable(QTableView):
    """While it is scrolled sideways, a second view of the first column lies over it."""

    def __init__(self) -> None:
        super().__init__()
        self.frozen = QTableView(self)
        self.frozen.hide()

    def freeze(self) -> None:
        """Call it once the table has its model and its look."""
        frozen, off = self.frozen, Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        frozen.setModel(self.model())
        frozen.setSelectionModel(self.selectionModel())
        frozen.setSelectionBehavior(self.selectionBehavior())
        frozen.setEditTriggers(self.EditTrigger.NoEditTriggers)
        frozen.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        frozen.setAutoScroll(False)
        frozen.setShowGrid(self.showGrid())
        frozen.setWordWrap(self.wordWrap())
        frozen.setTextElideMode(self.textElideMode())
        frozen.setHorizontalScrollBarPolicy(off)
        frozen.setVerticalScrollBarPolicy(off)
        frozen.horizontalHeader().setHighlightSections(False)
        frozen.verticalHeader().hide()
        frozen.verticalHeader().setDefaultSectionSize(self.verticalHeader().defaultSectionSize())
        frozen.doubleClicked.connect(self._edit_first)
        frozen.setContextMenuPolicy(self.contextMenuPolicy())
        frozen.customContextMenuRequested.connect(self.customContextMenuRequested)
        frozen.horizontalScrollBar().valueChanged.connect(self._cover)
        frozen.verticalScrollBar().valueChanged.connect(self.verticalScrollBar().setValue)
        self.verticalScrollBar().valueChanged.connect(frozen.verticalScrollBar().setValue)
        self.horizontalScrollBar().valueChanged.connect(self._cover)
        self.horizontalHeader().sectionResized.connect(self._cover)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._cover()

    def scrollTo(
        self,
        index: QModelIndex | QPersistentModelIndex,
        hint: QTableView.ScrollHint = QTableView.ScrollHint.EnsureVisible,
    ) -> None:
        """The first column is in sight already, and no other may end up under it."""
        bar = self.horizontalScrollBar()
        before = bar.value()
        super().scrollTo(index, hint)
        if index.column() == 0:
            bar.setValue(before)
        elif (hidden := self.columnWidth(0) - self.columnViewportPosition(index.column())) > 0:
            bar.setValue(bar.value() - hidden)

    def _edit_first(self, index: QModelIndex) -> None:
        self.horizontalScrollBar().setValue(0)
        self.edit(index)

    def _cover(self) -> None:
        frozen, width, header = self.frozen, self.columnWidth(0), self.horizontalHeader()
        frozen.setColumnWidth(0, width)
        frozen.horizontalScrollBar().setValue(0)
        frozen.horizontalHeader().setFixedHeight(header.height())
        frozen.setGeometry(
            header.x(), header.y(), width, header.height() + self.viewport().height()
        )
        frozen.setVisible(self.horizontalScrollBar().value() > 0)
        frozen.verticalScrollBar().setValue(self.verticalScrollBar().value())
