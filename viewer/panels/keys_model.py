"""The keys as a table: name, a frame for each clip, tolerance."""

from typing import Any, TypeAlias

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from alignment.errors import InstepError
from viewer.document import key_edits
from viewer.document.document import Document
from viewer.document.dragging import KeyDrag
from viewer.document.state import Keyframe, State
from viewer.widgets.controls import as_markup
from viewer.widgets.icons import icon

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
        titles = [
            ("Name", "The key's name. The tick enables it."),
            *(
                (clip.name, f"Its frame in {clip.name}; may be empty")
                for clip in self._document.clips
            ),
            ("±", "Tolerance: the path passes within this many frames of the key"),
        ]
        if titles != self._titles or [key.uid for key in keys] != [key.uid for key in before]:
            self.beginResetModel()
            self.keys, self._titles = keys, titles
            self.endResetModel()
            return
        self.keys = keys
        for row, (old, new) in enumerate(zip(before, keys, strict=True)):
            if old is not new:
                self.dataChanged.emit(self.index(row, 0), self.index(row, len(titles) - 1))


def _whole(text: str, key: Keyframe) -> int | None:
    text = text.strip()
    if text and not (text.isdecimal() and len(text) < 10):
        raise InstepError(f"Key {key.key.label}: give a whole number of frames, not {text!r}.")
    return int(text) if text else None
