"""The table of actions as Qt's actions and menus, kept true to the document."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar, QWidget

from viewer.app.actions import Action, Menu
from viewer.model.document import Document
from viewer.widgets.controls import as_markup, as_menu_text, holding, row, tool_button
from viewer.widgets.icons import icon

_PLAIN_BUTTONS = ("open", "save", "undo", "redo")
_NAMED_BUTTONS = ("export_take", "next_demo", "present")


class Menus(QObject):
    """Views put actions on their buttons, and actions work on views.

    So `actions` hands out blank ones by name while the views are made, and `fill` then says
    what each is and does.
    """

    def __init__(self, window: QMainWindow, document: Document) -> None:
        super().__init__(window)
        self._window = window
        self._document = document
        self._rows: list[Action] = []
        self.table: Mapping[str, Menu] = {}
        """By title, in which & marks the letter for Alt."""
        self.actions: defaultdict[str, QAction] = defaultdict(partial(QAction, self))
        self.menus: dict[str, QMenu] = {}
        self.bars = [window.menuBar(), self._make_toolbar()]

    def fill(self, table: Mapping[str, Menu]) -> None:
        """Make the menus, and keep their actions true to the document from now on."""
        self.table = table
        self._rows = [action for menu in table.values() for action in menu if action]
        if unknown := self.actions.keys() - {action.name for action in self._rows}:
            raise KeyError(f"A view asked for actions that no menu has: {sorted(unknown)}")
        for action in self._rows:
            self._define(action)
        self.actions.default_factory = None
        # On the window too, so that shortcuts work while the menu bar is hidden.
        self._window.addActions(list(self.actions.values()))
        self.menus = {title.replace("&", ""): self._make_menu(title) for title in table}
        document = self._document
        for signal in (
            document.solved,
            document.view_changed,
            document.selection_changed,
            document.preview_changed,
        ):
            signal.connect(self.refresh)
        document.theme_changed.connect(self._draw_icons)
        document.playhead.playing_changed.connect(self._draw_play_icon)
        self._draw_icons()
        self.refresh()

    def add_recent(
        self, recent: Callable[[], list[Path]], open_paths: Callable[[list[Path]], None]
    ) -> None:
        """Give the File menu a list of `recent()` files, read each time that it opens."""
        menu = QMenu("Open recent", self._window)

        def list_files() -> None:
            menu.clear()
            for path in recent():
                text = as_menu_text(f"{path.name}  –  {path.parent}")
                menu.addAction(text, partial(open_paths, [path]))
            menu.setEnabled(not menu.isEmpty())

        self.menus["File"].insertMenu(self.actions["add_clips"], menu)
        self.menus["File"].aboutToShow.connect(list_files)

    def show_only_while(self, title: str, wanted: Callable[[], bool]) -> None:
        """Keep a menu out of the bar unless the clips call for it."""
        entry = self.menus[title].menuAction()
        self._document.clips_changed.connect(lambda: entry.setVisible(wanted()))
        entry.setVisible(wanted())

    def refresh(self) -> None:
        """Ask each action anew whether it is enabled and checked."""
        for action in self._rows:
            made = self.actions[action.name]
            enabled = bool(action.enabled())
            made.setVisible(enabled or not action.hides)
            made.setEnabled(enabled)
            made.setChecked(bool(action.checked and action.checked()))
        document = self._document
        for name, steps in (("undo", document.undo_steps), ("redo", document.redo_steps)):
            self.actions[name].setText(
                f"{name} {steps[-1][0] if steps else ''}".strip().capitalize()
            )

    def _define(self, action: Action) -> None:
        made = self.actions[action.name]
        made.setText(as_menu_text(action.text))
        made.setCheckable(action.checked is not None)
        made.setShortcuts(shortcuts_of(action))
        made.setIconText(action.short or action.text)
        made.setIconVisibleInMenu(action.checked is None)
        shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        made.setToolTip(as_markup(f"{action.tip} ({shortcut})" if shortcut else action.tip))
        made.triggered.connect(lambda: self._run(action))

    def _run(self, action: Action) -> None:
        action.run()
        self.refresh()

    def _make_menu(self, title: str) -> QMenu:
        menu = self._window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(self.refresh)  # the tabs do not announce their figures
        for action in self.table[title]:
            if action:
                menu.addAction(self.actions[action.name])
            else:
                menu.addSeparator()
        return menu

    def _make_toolbar(self) -> QWidget:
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
        for action in self._rows:
            if action.icon:
                self.actions[action.name].setIcon(icon(action.icon, self._document.theme.text))
        self._draw_play_icon()

    def _draw_play_icon(self) -> None:
        document = self._document
        shape = "pause" if document.playhead.playing else "play"
        self.actions["play"].setIcon(icon(shape, document.theme.text))


def shortcuts_of(action: Action) -> list[QKeySequence]:
    if isinstance(action.shortcuts, str):
        return [QKeySequence(keys) for keys in action.shortcuts.split()]
    return QKeySequence.keyBindings(action.shortcuts)
