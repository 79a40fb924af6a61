"""The manual, in a window beside the work."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from viewer.model.document import Document
from viewer.resources import DOCS
from viewer.widgets.controls import button, column, one_line, row, with_tip
from viewer.widgets.markdown import MarkdownView, plain_text

CONTENTS = DOCS / "index.md"
_OPENING_SIZE = QSize(920, 820)
_Keys = QKeySequence.StandardKey


class _Visit(NamedTuple):
    page: Path
    place: int


class ManualWindow(QWidget):
    """A window of its own, so that its keys do not clash with the editor's."""

    def __init__(
        self, document: Document, show_shortcuts: Callable[[], object], parent: QWidget
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.page = CONTENTS
        self._behind: list[_Visit] = []
        self._ahead: list[_Visit] = []
        self.view, self.status = MarkdownView(document.theme), one_line()
        self.search = with_tip(
            QLineEdit(placeholderText="Find in the manual", clearButtonEnabled=True),
            "Enter goes to the next place, through all pages, and Shift+Enter back (Ctrl+F)",
        )
        self.search.setMinimumWidth(200)
        back = partial(self._travel, self._behind, self._ahead)
        forward = partial(self._travel, self._ahead, self._behind)
        self.back = self._button("Back", "The page before", back, _Keys.Back)
        self.forward = self._button("Forward", "The page that you left", forward, _Keys.Forward)
        self.contents = self._button("Contents", "All pages", partial(self.open, CONTENTS), "F1")
        self.shortcuts = self._button("Shortcuts", "Keys and gestures", show_shortcuts, "Shift+F1")
        top = row(self.back, self.forward, self.contents, self.shortcuts, None, self.search)
        self.setLayout(column(top, self.view, self.status, margin=6))
        self.resize((self.screen().availableSize() * 0.9).boundedTo(_OPENING_SIZE))
        self._connect(document)
        self.open(CONTENTS)

    def open(self, page: Path, anchor: str = "") -> None:
        """Show a page, from the heading with this anchor."""
        left = None if self.view.document().isEmpty() else _Visit(self.page, self.view.place)
        if self._show(page):
            self.view.scroll_to(self.view.headings().get(anchor, 0))
            if left and left != (page, self.view.place):
                self._behind.append(left)
                self._ahead.clear()
        self._enable()

    def find_next(self, backwards: bool = False) -> None:
        """Select the search text's next occurrence: on this page, or else on those after it."""
        text = self.search.text()
        self.status.clear()
        if not text or self.view.select_next(text, backwards):
            return
        pages = sorted(DOCS.rglob("*.md"), reverse=backwards)
        after = pages.index(self.page) + 1 if self.page in pages else 0
        for page in (*pages[after:], *pages[:after]):
            if text.lower() in plain_text(_read(page) or "").lower():
                self.open(page)
                if backwards:
                    self.view.moveCursor(QTextCursor.MoveOperation.End)
                self.view.select_next(text, backwards)
                return
        self.status.setText(f"“{text}” is not in the manual.")

    def _connect(self, document: Document) -> None:
        document.theme_changed.connect(lambda: self.view.set_theme(document.theme))
        self.view.anchorClicked.connect(self._follow)
        self.view.highlighted.connect(self._name_link)
        self.search.textEdited.connect(self._find_while_typing)
        self.search.returnPressed.connect(self.find_next)
        self._bind(_Keys.Find, self._start_search)
        self._bind(_Keys.FindNext, self.find_next)
        for keys in (_Keys.FindPrevious, "Shift+Return"):
            self._bind(keys, partial(self.find_next, backwards=True))
        for keys in (_Keys.Close, "Esc"):
            self._bind(keys, self.close)
        self.view.setFocus()

    def _button(
        self, text: str, tip: str, run: Callable[[], object], keys: str | QKeySequence.StandardKey
    ) -> QPushButton:
        shown = QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText)
        made = button(text, f"{tip} ({shown})", run)
        self._bind(keys, made.click)
        return made

    def _bind(self, keys: str | QKeySequence.StandardKey, run: Callable[[], object]) -> None:
        shortcut = QShortcut(QKeySequence(keys) if isinstance(keys, str) else keys, self)
        shortcut.activated.connect(run)

    def _show(self, page: Path) -> bool:
        if (markdown := _read(page)) is None:
            self.status.setText(f"{page}: cannot be read. Installing Instep again restores it.")
            return False
        self.page = page
        self.view.show_markdown(markdown, page.parent)
        self.status.clear()
        self.setWindowTitle(f"{self.view.document().begin().text()} – Instep")
        return True

    def _follow(self, link: QUrl) -> None:
        if link.isRelative():
            page = self.page.parent / (link.path() or self.page.name)
            self.open(Path(os.path.normpath(page)), link.fragment())
        elif not (link.scheme() in ("http", "https") and QDesktopServices.openUrl(link)):
            self.status.setText(f"No browser opened {link.toString()}")

    def _name_link(self, link: QUrl) -> None:
        self.status.setText("" if link.isRelative() else f"In your browser: {link.toString()}")

    def _travel(self, to: list[_Visit], away: list[_Visit]) -> None:
        left, visit = _Visit(self.page, self.view.place), to.pop()
        if self._show(visit.page):
            self.view.scroll_to(visit.place)
            away.append(left)
        self._enable()

    def _enable(self) -> None:
        self.back.setEnabled(bool(self._behind))
        self.forward.setEnabled(bool(self._ahead))

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _find_while_typing(self, text: str) -> None:
        """Within this page only, so that no keystroke takes the reader away."""
        cursor = self.view.textCursor()
        cursor.setPosition(cursor.selectionStart())
        self.view.setTextCursor(cursor)
        is_found = not text or self.view.select_next(text)
        self.status.setText("" if is_found else "Press Enter to look through the other pages.")


def _read(page: Path) -> str | None:
    try:
        return page.read_text("utf-8")
    except (OSError, UnicodeDecodeError):
        return None
