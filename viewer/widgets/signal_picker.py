"""Choosing among hundreds of signals: a button that opens a grouped list with a search field."""

from collections.abc import Iterator, Mapping, Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QLineEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
)

from viewer.widgets.controls import as_menu_text, column, label, with_tip
from viewer.widgets.guard import guarded

_SIZE = 320, 400
_BUTTON_WIDTH = 200
_UNFOLDED_UP_TO = 30
"""Signals. A longer list opens with its groups folded."""


@guarded
class SignalPicker(QPushButton):
    picked = Signal(tuple)
    """The names that the user wants to see, the main one first."""

    def __init__(self, tip: str, most: int = 1) -> None:
        super().__init__()
        self.setProperty("role", "small")  # or the tab bar, whose height it has, cuts its text
        with_tip(self, tip)
        self._most = most
        self._groups: Mapping[str, Sequence[str]] = {}
        self.chosen: tuple[str, ...] = ()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.list = QTreeWidget()
        self.list.setHeaderHidden(True)
        self.list.setUniformRowHeights(True)
        self.popup = QFrame(self, Qt.WindowType.Popup)
        hint = [label(f"Ctrl+click shows up to {most} at once.", "quiet")] if most > 1 else []
        self.popup.setLayout(column(self.search, self.list, *hint, margin=6))
        self.search.installEventFilter(self)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(lambda: self._pick(self.list.currentItem()))
        self.list.itemClicked.connect(self._pick)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.clicked.connect(self.open_list)

    def sizeHint(self) -> QSize:
        """The same for every name, so that the layout stays as it is."""
        return QSize(_BUTTON_WIDTH, super().sizeHint().height())

    def offer(self, groups: Mapping[str, Sequence[str]], chosen: Sequence[str]) -> None:
        """`groups` has the names under each heading."""
        self._groups, self.chosen = groups, tuple(chosen)
        more = f" +{len(chosen) - 1}" if len(chosen) > 1 else ""
        name = self.fontMetrics().elidedText(
            chosen[0] if chosen else "", Qt.TextElideMode.ElideRight, _BUTTON_WIDTH - 60
        )
        self.setText(as_menu_text(f"{name}{more}  ▾"))
        self._mark_chosen()

    def open_list(self) -> None:
        """The rows are made only now, as most users never open the list."""
        self.list.clear()
        for heading, names in self._groups.items():
            group = QTreeWidgetItem(self.list, [f"{heading} ({len(names)})"])
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.addChildren([QTreeWidgetItem([name]) for name in names])
        self.search.clear()
        self._filter("")
        self._mark_chosen()
        self.popup.resize(*_SIZE)
        corner = self.mapToGlobal(QPoint(self.width() - _SIZE[0], self.height()))
        room = self.screen().availableGeometry()
        if corner.y() + _SIZE[1] > room.bottom():
            corner.setY(max(corner.y() - self.height() - _SIZE[1], room.top()))
        self.popup.move(max(corner.x(), room.left()), corner.y())
        self.popup.show()
        self.search.setFocus()

    def rows(self) -> Iterator[tuple[QTreeWidgetItem, QTreeWidgetItem]]:
        """Each signal's row, after that of its group."""
        root = self.list.invisibleRootItem()
        for group in filter(None, map(root.child, range(root.childCount()))):
            yield from ((group, row) for row in map(group.child, range(group.childCount())) if row)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrows move through the list while the search field keeps the focus."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if pressed and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):  # type: ignore[attr-defined]
            return QApplication.sendEvent(self.list, event)
        return False

    def _filter(self, text: str) -> None:
        words, found = text.casefold().split(), []
        for group, row in self.rows():
            group.setHidden(True)
            searched = f"{row.text(0)} {group.text(0).rpartition(' (')[0]}".casefold()
            row.setHidden(not all(word in searched for word in words))
            if not row.isHidden():
                found.append((group, row))
        for group, _ in found:
            group.setHidden(False)
            group.setExpanded(bool(words) or len(found) <= _UNFOLDED_UP_TO or len(self._groups) < 2)
        if words and found:
            self.list.setCurrentItem(found[0][1])

    def _mark_chosen(self) -> None:
        for _, row in self.rows():
            font = row.font(0)
            font.setBold(row.text(0) in self.chosen)
            row.setFont(0, font)

    def _pick(self, row: QTreeWidgetItem | None) -> None:
        if row is None or row.isHidden():
            return
        if row.parent() is None:
            row.setExpanded(not row.isExpanded())
            return
        name = row.text(0)
        adding = QApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier
        if not (adding and self._most > 1):
            self.popup.hide()
            self.picked.emit((name,))
        elif name in self.chosen:
            self.picked.emit(tuple(each for each in self.chosen if each != name) or (name,))
        else:
            self.picked.emit((*self.chosen[: self._most - 1], name))
