"""The Help menu's windows: the manual, and the list of shortcuts and gestures."""

from collections.abc import Mapping
from html import escape

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QWidget

from viewer.app.actions import Action, Menu
from viewer.app.menus import Menus, shortcuts_of
from viewer.model.document import Document
from viewer.widgets.controls import column
from viewer.widgets.screen_fit import resize_within_screen

_GESTURES = (
    ("Drag a key", "Move it, on the matrix or on a lane"),
    ("Double-click", "Add a key, on the matrix or on a lane"),
    ("Ctrl+click a key", "Add it to the selection"),
    ("Shift+drag", "Select keys on the matrix, or a movement on a lane"),
    ("Shift+drag on the ruler", "Set the loop range; Shift+click clears it"),
    ("Left drag", "Scrub a plot; orbit the scene"),
    ("Right or middle drag", "Pan"),
    ("Wheel", "Zoom"),
    ("Alt+left, middle, right", "Orbit, pan and zoom the scene"),
    ("Tab", "Go to the next control, which then takes Space and the arrows"),
)


class HelpCommands(QObject):
    """Each window is made when it is first asked for, and then stays where its reader left it."""

    def __init__(self, document: Document, menus: Menus, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._menus, self._window = document, menus, window
        self._manual: QWidget | None = None
        self._sheet: QWidget | None = None

    def show_manual(self) -> None:
        from viewer.app.manual import ManualWindow

        if not self._manual:
            self._manual = ManualWindow(self._document, self.show_shortcuts, self._window)
        _bring_up(self._manual)

    def show_shortcuts(self) -> None:
        if not self._sheet:
            self._sheet = HelpSheet(self._menus.table, self._window)
        _bring_up(self._sheet)


def _bring_up(window: QWidget) -> None:
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()


class HelpSheet(QDialog):
    def __init__(self, menus: Mapping[str, Menu], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Shortcuts")
        self.page = QTextBrowser()
        self.page.setHtml(_page(menus))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.page, buttons, margin=8))
        resize_within_screen(self, 680, 600)


def _page(menus: Mapping[str, Menu]) -> str:
    sections = {"Mouse": list(_GESTURES)}
    for title, actions in menus.items():
        sections[title.replace("&", "")] = [
            (_keys_of(action), action.tip) for action in actions if action and action.shortcuts
        ]
    rows = (
        f"<tr><td colspan=2><h3>{title}</h3></td></tr>"
        + "".join(
            f"<tr><td><b>{escape(how)}</b></td><td>{escape(what)}</td></tr>" for how, what in lines
        )
        for title, lines in sections.items()
    )
    return f"<table cellpadding=3>{''.join(rows)}</table>"


def _keys_of(action: Action) -> str:
    """Of the platform's own bindings, the first is the one that keyboards have."""
    shown = shortcuts_of(action)[: None if isinstance(action.shortcuts, str) else 1]
    return " or ".join(keys.toString(QKeySequence.SequenceFormat.NativeText) for keys in shown)
