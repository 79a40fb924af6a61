"""The window fits a small screen, and shows only what the work calls for."""

from dataclasses import replace
from itertools import groupby

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QLineEdit

from alignment.core.notes import Note, NoteKind
from alignment.methods import METHODS
from tests.dialogs import answering
from tests.driving import click, settle, type_keys, wait_until
from tests.projects import state_of, waves, write_wave
from viewer.app.tabs import TABS
from viewer.app.window import Window
from viewer.gallery import GALLERY
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.state import State
from viewer.model.takes import read_take
from viewer.views.sidebar.lengths import describe_lengths
from viewer.widgets import screen_fit
from viewer.widgets.grouped_choices import GROUP

LOW = QSize(960, 520)
"""What a title bar leaves of 1920 x 1080 at 200 %."""


def click_tab(bar, title):
    index = [bar.tabText(index) for index in range(bar.count())].index(title)
    click(bar, bar.tabRect(index).center())


def test_a_size_remembered_from_a_larger_screen_gives_way(window, monkeypatch):
    window.close()
    monkeypatch.setattr(screen_fit, "room_for", lambda _: LOW)
    again = Window(Document())
    assert again.size() == LOW and again.isMaximized()
    again.projects.close()
    again.deleteLater()


def test_in_a_low_window_panels_take_turns_and_none_enlarges_it(window, tmp_path):
    document, tabs = window.document, window.tabs
    document.reset(state_of(waves(tmp_path)))
    window.resize(LOW)
    wait_until(lambda: window.compact.active)
    settle(document)
    assert window.scene_panel.height() > 280 and window.method.height() > 170
    sidebar = window.sidebar.width()
    for name in ("space", "check", "library"):  # the largest
        panel = tabs.open(name)
        settle(document)
        assert panel.height() > 280 and not window.matrix.isVisible()
        assert (window.size(), window.sidebar.width()) == (LOW, sidebar)
    click_tab(tabs.tabBar(), "Scene")
    assert window.matrix.isVisible()
    click_tab(tabs.tabBar(), "Signals")
    document.refused.emit("A bad file.")
    assert window.scene_panel.problem.isVisible()
    type_keys(window, "S")
    assert window.keys.isVisible() and not window.method.isVisible()
    click_tab(window.sidebar.tabs, "Method")
    type_keys(window, "N")
    assert window.keys.table.findChild(QLineEdit).isVisible()
    click_tab(tabs.tabBar(), "Signals")
    with answering(None):
        window.menus.actions["export_matrix"].trigger()
    assert window.matrix.isVisible()
    window.resize(1366, 747)
    wait_until(lambda: not window.compact.active)
    parts = window.method, window.keys, window.matrix, window.signals
    assert all(part.isVisible() for part in parts)


def test_a_warning_comes_first_and_can_be_read_whole(window, tmp_path, monkeypatch):
    solve, status = State.solve, window.status
    notes = Note("Of little interest. " * 30), Note("Mind the gap.", NoteKind.WARNING)
    monkeypatch.setattr(State, "solve", lambda *given: replace(solve(*given), notes=notes))
    assert not status.read_all.isVisible()
    window.document.reset(state_of(waves(tmp_path)))
    settle(window.document)
    assert status.summary.text().index(notes[1]) < 40
    assert status.summary.property("role") == "warning"
    click(status.read_all)
    assert status.read_all.popup.isVisible() and notes[0] in status.read_all.whole.text()
    status.read_all.popup.close()


def test_what_the_clips_do_not_call_for_is_out_of_sight(window, tmp_path):
    document, buttons = window.document, window.scene_panel.buttons

    def in_sight():
        video = window.menus.menus["Video"].menuAction()
        return [part.isVisible() for part in (video, buttons["tracked_joints"], buttons["meshes"])]

    assert list(window.method.fields) == ["joints", "smoothness"]
    document.reset(state_of(waves(tmp_path)))
    settle(document)
    assert in_sight() == [False] * 3 and window.clips.list.isColumnHidden(2)
    assert not window.tabs.isTabVisible(1 + list(TABS).index("space"))
    assert not window.menus.actions["export_dendrogram"].isVisible()
    character = read_take(GALLERY[-1].files[0], {"take": "Second serve"})
    character = character.with_clip(name="The player's long name")
    document.reset(edits.add_takes(State(), [character]))
    assert in_sight() == [False, False, True]
    rows, box = window.clips.list, window.clips.animations[0]
    wait_until(box.isVisible)
    name = rows.visualRect(rows.model().index(0, 0))
    assert name.width() >= rows.sizeHintForColumn(0) and box.y() >= name.bottom()


def test_lengths_are_in_words_and_an_assumed_rate_says_so(tmp_path):
    assert describe_lengths(read_take(write_wave(tmp_path / "a.bvh")))[0] == "30 frames, 25 fps"
    (table := tmp_path / "pulse.csv").write_text("pulse\n1\n3\n2\n5\n")
    assert describe_lengths(read_take(table, {"fps": 200}))[0] == "4 rows, 200 Hz"
    assert all("assumed" in text for text in describe_lengths(read_take(table)))


def test_methods_stand_under_what_they_are_for(window):
    box = window.method.choice
    groups = groupby(range(box.count()), lambda index: box.itemData(index, GROUP))
    names = [[box.itemData(index) for index in group] for _, group in groups]
    assert ["ctw", "gtw", "rctw"] in names and sum(map(len, names)) == len(METHODS)
    assert box.view().sizeHintForRow(0) > 1.5 * box.view().sizeHintForRow(1)
