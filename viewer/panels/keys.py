"""The table of keys."""

from collections.abc import Mapping

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from viewer.document.document import Document
from viewer.document.dragging import KeyDrag
from viewer.guard import guarded
from viewer.panels.keys_model import KeysModel
from viewer.widgets.controls import column, label, placeholder, row, tool_button, with_tip

_EMPTY = "No keys yet. Double-click the matrix, or press S, where two poses belong together."
_NAME_WIDTH, _FRAME_WIDTH, _TOLERANCE_WIDTH = 104, 52, 30


@guarded
class KeysPanel(QWidget):
    menu_wanted = Signal(QPoint)

    def __init__(self, document: Document, drag: KeyDrag, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document, self._model = document, KeysModel(document, drag)
        self._following = False
        self.table = table = with_tip(
            QTableView(), "The keys. Double-click a cell, or press F2, to edit."
        )
        table.setModel(self._model)
        table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
        table.setEditTriggers(table.EditTrigger.DoubleClicked | table.EditTrigger.EditKeyPressed)
        table.setHorizontalScrollMode(table.ScrollMode.ScrollPerPixel)
        table.setTabKeyNavigation(False)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTextElideMode(Qt.TextElideMode.ElideLeft)  # detected keys differ at the end
        table.setMinimumHeight(60)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setMinimumSectionSize(_TOLERANCE_WIDTH)
        table.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideLeft)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        table.customContextMenuRequested.connect(self._ask_for_menu)
        table.selectionModel().selectionChanged.connect(self._on_selected)
        self._empty = placeholder(_EMPTY)
        names = ("detect", "lock", "straight", "delete_keys", "add_key")
        buttons = [tool_button(actions[name]) for name in names]
        header = row(label(" Keys", "heading"), None, *buttons, margin=2, spacing=1)
        layout = column(header, table, self._empty, spacing=0)
        layout.setStretchFactor(self._empty, 1)
        self.setLayout(layout)
        self._model.modelReset.connect(self._arrange)
        document.selection_changed.connect(self._show_selection)
        self._arrange()

    def rename(self) -> None:
        if rows := self.table.selectionModel().selectedRows():
            self.table.setCurrentIndex(rows[0])
            self.table.edit(rows[0])

    def resizeEvent(self, event: object) -> None:
        self._arrange()

    def _arrange(self) -> None:
        header, last = self.table.horizontalHeader(), self._model.columnCount() - 1
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        spare = self.width() - 10 - _TOLERANCE_WIDTH - _FRAME_WIDTH * (last - 1)
        for section in range(last + 1):
            widths = {0: max(spare, _NAME_WIDTH), last: _TOLERANCE_WIDTH}
            header.resizeSection(section, widths.get(section, _FRAME_WIDTH))
        self.table.setVisible(bool(self._model.keys))
        self._empty.setVisible(not self._model.keys)
        self._show_selection()

    def _selected_uids(self) -> set[int]:
        rows = self.table.selectionModel().selectedRows()
        return {self._model.keys[index.row()].uid for index in rows}

    def _show_selection(self) -> None:
        model, selected = self._model, self._document.selected
        if self._selected_uids() == selected:
            return
        rows = [index for index, key in enumerate(model.keys) if key.uid in selected]
        selection, last = QItemSelection(), model.columnCount() - 1
        for index in rows:
            selection.select(model.index(index, 0), model.index(index, last))
        self._following = True
        chooser, flags = self.table.selectionModel(), QItemSelectionModel.SelectionFlag
        chooser.select(selection, flags.ClearAndSelect)
        if rows:
            chooser.setCurrentIndex(model.index(rows[0], 0), flags.NoUpdate)
        self._following = False

    def _on_selected(self) -> None:
        if self._following:
            return
        self._document.select(self._selected_uids())
        if len(keys := self._document.selected_keys) == 1:
            self._document.playhead.set_playing(False)
            self._document.playhead.show(keys[0].frames)

    def _ask_for_menu(self, at: QPoint) -> None:
        self.menu_wanted.emit(self.table.viewport().mapToGlobal(at))
