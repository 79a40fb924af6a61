"""The table of keys."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QHeaderView, QWidget

from alignment.errors import InstepError
from viewer.formatting import distinguishing_parts
from viewer.model import key_edits
from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.state import Keyframe, State
from viewer.widgets.controls import (
    as_markup,
    column,
    label,
    placeholder,
    row,
    tool_button,
    with_tip,
)
from viewer.widgets.frozen_column import FrozenColumnTable
from viewer.widgets.guard import guarded
from viewer.widgets.icons import icon

_EMPTY = "No keys yet. Double-click the matrix, or press S, where two poses belong together."
_NAME_WIDTH, _FRAME_WIDTH, _TOLERANCE_WIDTH = 104, 42, 30
_WIDEST = 64
"""Pixels for a clip's column, so that two still fit beside the names."""


@guarded
class KeysPanel(QWidget):
    menu_wanted = Signal(QPoint)

    def __init__(self, document: Document, drag: KeyDrag, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document, self._model = document, KeysModel(document, drag)
        self._following = False
        self.table = table = with_tip(
            FrozenColumnTable(), "The keys. Double-click a cell, or press F2, to edit."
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
        table.freeze()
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
            self.table.horizontalScrollBar().setValue(0)
            self.table.setCurrentIndex(rows[0])
            self.table.edit(rows[0])

    def resizeEvent(self, event: object) -> None:
        self._arrange()

    def _arrange(self) -> None:
        header, last = self.table.horizontalHeader(), self._model.columnCount() - 1
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        widths = [
            min(max(header.sectionSizeHint(at), _FRAME_WIDTH), _WIDEST) for at in range(1, last)
        ]
        spare = self.width() - 10 - _TOLERANCE_WIDTH - sum(widths)
        for section, width in enumerate([max(spare, _NAME_WIDTH), *widths, _TOLERANCE_WIDTH]):
            header.resizeSection(section, width)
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


Index: TypeAlias = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


class KeysModel(QAbstractTableModel):
    def __init__(self, document: Document, drag: KeyDrag) -> None:
        super().__init__(document)
        self._document, self._drag = document, drag
        self.keys: tuple[Keyframe, ...] = ()
        self._titles: list[tuple[str, str]] = []
        drag.changed.connect(self._follow)
        drag.moved.connect(self._follow)
        document.theme_changed.connect(self._follow)
        self._follow()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.keys)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._titles)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if index.column() else _EDITABLE | Qt.ItemFlag.ItemIsUserCheckable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self._titles):
            return None
        title, tip = self._titles[section]
        return {Role.DisplayRole: title, Role.ToolTipRole: as_markup(tip)}.get(Role(role))

    def data(self, index: Index, role: int = 0) -> Any:
        key, column = self.keys[index.row()], index.column()
        if role in (0, 2):  # display and edit: comparing with Qt's enums is slow
            value = (key.name, *key.frames, key.tolerance)[column]
            return "" if value is None else str(value)
        if role == Role.ForegroundRole:
            return self._colour(key, column)
        if column:
            return Qt.AlignmentFlag.AlignCenter if role == Role.TextAlignmentRole else None
        if role == Role.CheckStateRole:
            return Qt.CheckState.Checked if key.enabled else Qt.CheckState.Unchecked
        if role == Role.DecorationRole and (key.locked or key.straight):
            return icon("lock" if key.locked else "straight", self._document.theme.quiet)
        return as_markup(key.name) if role == Role.ToolTipRole else None

    def setData(self, index: Index, value: Any, role: int = 2) -> bool:
        key, column = self.keys[index.row()], index.column()

        def edit(state: State) -> State:
            if role == Role.CheckStateRole:
                return key_edits.change_keys(state, {key.uid}, enabled=not key.enabled)
            if column == 0:
                return key_edits.change_keys(state, {key.uid}, name=value)
            if column > len(key.frames):
                return key_edits.change_keys(state, {key.uid}, tolerance=_whole(value, key) or 0)
            return key_edits.set_frame(state, key.uid, column - 1, _whole(value, key))

        return self._document.edit("Edit key", edit)

    def _colour(self, key: Keyframe, column: int) -> QColor | None:
        if not key.enabled:
            return QColor(self._document.theme.quiet)
        return QColor(self._document.colour(column - 1)) if 0 < column <= len(key.frames) else None

    def _follow(self) -> None:
        keys, before = self._drag.keys, self.keys
        names = [clip.name for clip in self._document.clips]
        short = distinguishing_parts(names) if len(names) > 2 else names
        titles = [
            ("Name", "The key's name. The tick enables it."),
            *(
                (title, f"Its frame in {name}; may be empty")
                for title, name in zip(short, names, strict=True)
            ),
            ("±", "Tolerance: the path passes within this many frames of the key"),
        ]
        if titles != self._titles or [key.uid for key in keys] != [key.uid for key in before]:
            self.beginResetModel()
            self.keys, self._titles = keys, titles
            self.endResetModel()
            return
        self.keys = keys
        for place, (old, new) in enumerate(zip(before, keys, strict=True)):
            if old is not new:
                dragged = replace(old, frames=new.frames) == new
                first, last = (1, len(new.frames)) if dragged else (0, len(titles) - 1)
                self.dataChanged.emit(self.index(place, first), self.index(place, last))


def _whole(text: str, key: Keyframe) -> int | None:
    text = text.strip()
    if text and not (text.isdecimal() and len(text) < 10):
        raise InstepError(f"Key {key.key.label}: give a whole number of frames, not {text!r}.")
    return int(text) if text else None
