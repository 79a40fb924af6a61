"""The manual in the window."""

import re

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.dialogs import answering
from tests.driving import click, move, settle, show_with_focus, type_keys, wait_until
from viewer.app import manual as manual_module
from viewer.app.help import HelpSheet
from viewer.app.manual import ManualWindow
from viewer.resources import DOCS
from viewer.theme import DARK, LIGHT
from viewer.widgets.markdown import MarkdownView

FILLER = "Words.\n\n" * 80
PAGES = {
    "index.md": "# Contents\n\n[Deep](more/far.md#the-end-at-last) [Web](https://127.0.0.1/) "
    "[Lost](lost.md) needle\n",
    "more/far.md": f"# Far\n\n![Wide](../wide.png)\n\n{FILLER}## The `end`, at last\n\n"
    f"[Up](../index.md) a **nee**dle\n\n{FILLER}",
}


@pytest.fixture
def manual(document, tmp_path, monkeypatch):
    (tmp_path / "more").mkdir()
    for name, text in PAGES.items():
        (tmp_path / name).write_text(text)
    picture = QImage(3000, 600, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.red)
    picture.save(str(tmp_path / "wide.png"))
    monkeypatch.setattr(manual_module, "DOCS", tmp_path)
    monkeypatch.setattr(manual_module, "CONTENTS", tmp_path / "index.md")
    made = ManualWindow(document, lambda: None, None)
    show_with_focus(made, 700, 500)
    yield made
    made.deleteLater()
    wait_until(lambda: True)


def point_of(view, text):
    cursor = view.document().find(text)
    cursor.setPosition(cursor.selectionStart() + 1)
    return view.cursorRect(cursor).center()


def follow(manual, text):
    viewport, at = manual.view.viewport(), point_of(manual.view, text)
    move(viewport, at)
    click(viewport, at)


def top_line(view):
    cursor = QTextCursor(view.document())
    cursor.setPosition(view.place)
    return cursor.block().text()


def test_links_lead_to_headings_and_back_and_forward_return_to_the_place(manual):
    assert not manual.back.isEnabled()
    follow(manual, "Deep")
    assert top_line(manual.view) == "The end, at last" and "Far" in manual.windowTitle()
    follow(manual, "Up")
    assert manual.page.name == "index.md"
    type_keys(manual, "Alt+Left")
    assert top_line(manual.view) == "The end, at last"
    click(manual.forward)
    assert manual.page.name == "index.md" and not manual.forward.isEnabled()
    follow(manual, "Lost")
    assert manual.page.name == "index.md" and "lost.md: cannot be read" in manual.status.text()


def test_a_web_link_goes_to_the_browser_on_a_click_only(manual, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or True)
    move(manual.view.viewport(), point_of(manual.view, "Web"))
    assert not opened and "https://127.0.0.1/" in manual.status.text()
    follow(manual, "Web")
    assert [url.toString() for url in opened] == ["https://127.0.0.1/"]
    assert manual.page.name == "index.md"


def test_find_goes_on_through_the_pages_and_round(manual):
    type_keys(manual, "Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), "Needle")
    for page, keys in (
        ("index", "Return"),
        ("far", "Return"),
        ("index", "Shift+Return"),
        ("far", ""),
    ):
        assert (manual.page.stem, manual.view.textCursor().selectedText()) == (page, "needle")
        assert manual.view.viewport().rect().contains(manual.view.cursorRect().center())
        if keys:
            type_keys(manual, keys)
    QTest.keyClicks(manual.search, "s\r")
    assert "not in the manual" in manual.status.text()


def test_pictures_fit_and_the_place_outlasts_a_resize_and_a_theme(manual, document, tmp_path):
    view = manual.view
    manual.open(tmp_path / "more" / "far.md")
    shown = view.viewport().grab().toImage()
    assert shown.pixelColor(QPoint(shown.width() - 30, 120)) == Qt.GlobalColor.red
    manual.open(manual.page, "the-end-at-last")
    before = view.document()
    manual.resize(520, 500)
    wait_until(lambda: view.document() is not before)
    for theme in (LIGHT, DARK):
        document.set_theme(theme)
        assert top_line(view) == "The end, at last" and not view.horizontalScrollBar().maximum()
        assert view.document().find("Up").charFormat().foreground().color().name() == theme.accent


def test_an_escaped_bar_in_a_table_is_shown_as_on_github(application, tmp_path):
    view = MarkdownView(DARK)
    view.show_markdown("| Flag |\n|---|\n| `a \\| b` |\n", tmp_path)
    assert "a | b" in view.toPlainText()


def test_qt_finds_the_headings_that_the_real_pages_link_to(application):
    view = MarkdownView(DARK)
    wanted = {
        ((page.parent / (to or page.name)).resolve(), anchor)
        for page in DOCS.rglob("*.md")
        for to, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]*)\)", page.read_text("utf-8"))
    }
    assert wanted
    for page in {page for page, _ in wanted}:
        view.show_markdown(page.read_text("utf-8"), page.parent)
        assert {anchor for to, anchor in wanted if to == page} <= view.headings().keys(), page


def test_f1_opens_one_manual_beside_the_work_with_the_shortcuts_a_click_away(window):
    assert not window.findChild(ManualWindow)
    type_keys(window, "F1")
    window.menus.actions["manual"].trigger()
    (shown,) = window.findChildren(ManualWindow)
    assert shown.isVisible() and not shown.isModal() and shown.page == DOCS / "index.md"
    click(shown.shortcuts)
    sheet = window.findChild(HelpSheet)
    assert sheet.isVisible()
    sheet.close()
    shown.close()


def test_the_help_menu_copies_the_examples_and_the_next_dialog_starts_there(window, private_home):
    window.menus.actions["examples"].trigger()
    settle(window.document)
    folder, started = private_home / "examples", []
    assert (folder / "player.glb").exists() and str(folder) in window.scene_panel.advice.text
    with answering(lambda dialog: (started.append(dialog.directory()), dialog.reject())):
        window.menus.actions["open"].trigger()
    assert started[0].path() == folder.as_posix()
