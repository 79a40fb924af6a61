"""The table of actions as Qt's actions and menus, kept true to the document."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QWidget

from viewer.app.actions import MENUS, Action
from viewer.commands import open as opening
from viewer.widgets.controls import as_markup, as_menu_text, holding, row, tool_button
from viewer.widgets.icons import icon

if TYPE_CHECKING:
    from viewer.app.window import Window

_ROWS = [action for menu in MENUS.values() for action in menu if action]
_PLAIN_BUTTONS = ("open", "save", "undo", "redo")
_NAMED_BUTTONS = ("export_take", "next_demo", "present")


class Menus(QObject):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window = window
        self.actions = {action.name: self._make(action) for action in _ROWS}
        self._draw_icons()
        # On the window too, so that shortcuts work while the menu bar is hidden.
        window.addActions(list(self.actions.values()))
        self.menus = {title.replace("&", ""): self._menu(title) for title in MENUS}
        self._recent = QMenu("Open recent", window)
        self.menus["File"].insertMenu(self.actions["add_clips"], self._recent)
        self.menus["File"].aboutToShow.connect(self._list_recent)
        self.bars = [window.menuBar(), self._toolbar()]

    def follow(self) -> None:
        """Call it once the window's parts exist."""
        document = self._window.document
        for signal in (
            document.solved,
            document.view_changed,
            document.selection_changed,
            document.exhibit_changed,
            self._window.study.changed,
        ):
            signal.connect(self.refresh)
        document.theme_changed.connect(self._draw_icons)
        document.playhead.playing_changed.connect(self._draw_play_icon)
        self.refresh()

    def refresh(self) -> None:
        window, document = self._window, self._window.document
        for action in _ROWS:
            made = self.actions[action.name]
            made.setEnabled(bool(action.enabled(window)))
            made.setChecked(bool(action.checked and action.checked(window)))
        for name, steps in (("undo", document.undo_steps), ("redo", document.redo_steps)):
            self.actions[name].setText(
                f"{name} {steps[-1][0] if steps else ''}".strip().capitalize()
            )

    def _make(self, action: Action) -> QAction:
        made = QAction(as_menu_text(action.text), self, checkable=action.checked is not None)
        made.setShortcuts(shortcuts_of(action))
        made.setIconText(action.short or action.text)
        made.setIconVisibleInMenu(action.checked is None)
        shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        made.setToolTip(as_markup(f"{action.tip} ({shortcut})" if shortcut else action.tip))
        made.triggered.connect(lambda: self._run(action))
        return made

    def _run(self, action: Action) -> None:
        action.run(self._window)
        self.refresh()

    def _menu(self, title: str) -> QMenu:
        menu = self._window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        for action in MENUS[title]:
            if action:
                menu.addAction(self.actions[action.name])
            else:
                menu.addSeparator()
        return menu

    def _toolbar(self) -> QWidget:
        window = self._window
        buttons = [tool_button(self.actions[name]) for name in _PLAIN_BUTTONS]
        buttons += [tool_button(self.actions[name], with_text=True) for name in _NAMED_BUTTONS]
        strip = holding(row(*buttons, margin=1, spacing=3))
        if not window.menuBar().isNativeMenuBar():
            window.menuBar().setCornerWidget(strip)
            return strip
        bar = QToolBar(movable=False)
        bar.addWidget(strip)
        window.addToolBar(Qt.ToolBarArea.TopToolBarArea, bar)
        return bar

    def _draw_icons(self) -> None:
        for action in _ROWS:
            if action.icon:
                self.actions[action.name].setIcon(
                    icon(action.icon, self._window.document.theme.text)
                )
        self._draw_play_icon()

    def _draw_play_icon(self) -> None:
        document = self._window.document
        shape = "pause" if document.playhead.playing else "play"
        self.actions["play"].setIcon(icon(shape, document.theme.text))

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.projects.recent():
            reopen = partial(opening.open_paths, self._window, [path])
            self._recent.addAction(as_menu_text(f"{path.name}  –  {path.parent}"), reopen)
        self._recent.setEnabled(not self._recent.isEmpty())


def shortcuts_of(action: Action) -> list[QKeySequence]:
    if isinstance(action.shortcuts, str):
        return [QKeySequence(keys) for keys in action.shortcuts.split()]
    return QKeySequence.keyBindings(action.shortcuts)
