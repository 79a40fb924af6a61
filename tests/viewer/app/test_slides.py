"""Stepping through slides loses no work, opens no dialog, and says nothing untrue."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QLineEdit, QPushButton

from alignment.core.alignment import Alignment
from tests.dialogs import answering
from tests.driving import click, settle, type_keys, wait_until
from tests.looking import pixels
from tests.projects import saved_project, state_of, stored, waves
from viewer.commands import deck
from viewer.commands.deck import Deck, OpenWork
from viewer.gallery import GALLERY, Entry
from viewer.model import edits, key_edits
from viewer.model.jobs import JobKind
from viewer.model.playhead import Playhead
from viewer.model.state import State
from viewer.project.load import open_project
from viewer.project.recovery import AutosaveSlot


@pytest.fixture
def entries(tmp_path, monkeypatch):
    """A gallery that takes no time to open."""
    files = tuple(waves(tmp_path / "gallery"))
    made = [Entry(name, f"{name} waves.", f"{name} in step.", files, "dtw") for name in "ABC"]
    monkeypatch.setattr(deck, "GALLERY", made)
    monkeypatch.setattr(Playhead, "advance", lambda *_: None)  # Drawing frames takes time.
    return made


@pytest.fixture
def unpainted(window):
    """For tests that look at no pixels, as painting takes most of their time."""
    window.setUpdatesEnabled(False)


def press(window, *keys):
    for key in keys:
        type_keys(window, key)
    settle(window.document)


def copies(home):
    return [stored(path) for path in home.rglob("unsaved.instep")]


def test_open_work_comes_back_whole_and_is_protected_meanwhile(
    window, entries, tmp_path, private_home
):
    document, path = window.document, saved_project(tmp_path)
    window.opener.open_paths([path])
    settle(document)
    for frames in ((20, 30), (25, 35)):
        document.add_key(frames)
    document.undo()
    document.set_view(trails=True)
    settle(document)
    document.playhead.seek(7)
    before, alignment = vars(document.snapshot()) | {"result": None}, document.current
    with answering():
        press(window, "F5", "PgDown")
        assert [take.path for take in document.state.takes] == list(entries[0].files)
        assert [len(copy["keys"]) for copy in copies(private_home)] == [2]
        press(window, "PgDown", "PgDown", "PgDown")
    assert vars(document.snapshot()) | {"result": None} == before and document.current is alignment
    assert window.projects.path == path and window.projects.unsaved
    press(window, "Esc", "Ctrl+S")
    assert len(stored(path)["keys"]) == 2 and not copies(private_home)


def test_closing_asks_about_each_slide_with_changes(window, entries, tmp_path, private_home):
    document, paths = window.document, [saved_project(tmp_path / name) for name in "ab"]
    window.opener.open_paths(paths)
    for _ in paths:
        settle(document)
        document.add_key((20, 30))
        press(window, "PgDown")
    window.gallery.show(entries[0])
    settle(document)
    with answering("Cancel"):
        assert not window.close()
    assert window.projects.path == paths[0] and len(copies(private_home)) == 2
    with answering("Save", "Discard"):
        assert window.close()
    assert [len(stored(path)["keys"]) for path in paths] == [2, 1] and not copies(private_home)


def test_chosen_slides_come_in_order_and_include_the_open_project_once(window, entries, tmp_path):
    document, gallery = window.document, window.gallery
    late = saved_project(tmp_path).rename(tmp_path / "10 late.instep")
    early = saved_project(tmp_path).rename(tmp_path / "2 early.instep")
    window.opener.open_paths([late])
    settle(document)
    document.add_key((20, 30))
    press(window, "PgDown")

    def choose(dialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(f'"{late.name}" "{early.name}"')
        dialog.accept()

    with answering(choose):
        window.menus.actions["choose_slides"].trigger()
    settle(document)
    assert gallery.deck.slides == [early, late] and window.projects.path == early
    gallery.set_slides(())
    window.opener.open_paths([late])
    assert window.projects.path == late and len(document.state.keys) == 2


def test_files_being_read_and_exports_outlast_a_press(window, entries, tmp_path):
    document, go_on, written = window.document, threading.Event(), []
    document.jobs.start(
        "out", "Writing", lambda _: go_on.wait(), written.append, kind=JobKind.EXPORT
    )
    files = waves(tmp_path, 1)
    document.jobs.start("slow", "Opening", lambda _: go_on.wait(), bool, kind=JobKind.READ)
    window.opener.open_paths(files)
    type_keys(window, "PgDown")
    wait_until(lambda: document.clips and not document.jobs.busy("gallery"))
    assert window.caption.text == "Opening “A”…" and window.caption.progress is not None
    document.jobs.cancel("slow")
    wait_until(lambda: window.gallery.showing)
    go_on.set()
    settle(document)
    click(next(b for b in window.caption.findChildren(QPushButton) if "my work" in b.text()))
    assert written and [take.path for take in document.state.takes] == files


def test_work_begun_over_a_slide_joins_the_first(window, entries, tmp_path):
    for name in "ab":
        window.opener.open_paths(waves(tmp_path / name, 1))
        settle(window.document)
        window.gallery.show(entries[0])
        settle(window.document)
    for name in "ba":
        press(window, "PgUp")
        assert window.document.state.takes[0].path.parent.name == name


def test_bad_projects_are_said_on_their_slides_and_quick_presses_count(window, entries, tmp_path):
    document, paths = window.document, [saved_project(tmp_path / name) for name in "abcde"]
    paths[1].unlink()
    paths[2].write_text("{")
    (paths[3].parent / "takes" / "b.bvh").unlink()
    with answering():
        window.opener.open_paths(paths)
        settle(document)
        assert "3 of 5 projects" in window.scene_panel.problem.text
        press(window, "F5", "PgDown")
        assert window.caption.text == "work (2 of 5) cannot be shown."
        assert str(paths[1]) in window.scene_panel.empty.text()
        press(window, "PgDown")
        assert "is damaged" in window.scene_panel.empty.text()
        press(window, "PgDown")
        assert window.caption.text == "work (4 of 5). A recording is missing or has changed."
        press(window, "PgUp", "PgUp", "PgUp", "PgUp", "PgDown", "PgDown", "PgDown", "PgDown")
        assert window.projects.path == paths[4] and document.current


def test_a_caption_claims_only_what_has_been_found(window, entries, monkeypatch):
    document, caption, solve, assess = (
        window.document,
        window.caption,
        State.solve,
        Alignment.assess,
    )
    solved, assessed = threading.Event(), threading.Event()
    monkeypatch.setattr(State, "solve", lambda *given: solved.wait() and solve(*given))
    monkeypatch.setattr(Alignment, "assess", lambda *given: assessed.wait() and assess(*given))
    try:
        window.gallery.show(entries[0])
        wait_until(lambda: caption.text == "A waves. Aligning…" and caption.progress is not None)
        window.status.cancel.click()
        wait_until(lambda: caption.text == "A waves. Aligning was cancelled.")
        solved.set()
        document.solve()
        wait_until(lambda: caption.text == "A waves. Checking the alignment…")
    finally:
        solved.set()
        assessed.set()
    settle(document)
    assert (caption.text, caption.progress) == ("A in step.", None)
    press(window, "Q")
    assert caption.text == "A waves. Each plays at its own pace."
    press(window, "Q")
    document.add_key((3, 36))
    settle(document)
    assert "in step" not in caption.text and document.current.confidence < 0.5
    document.edit("Options", lambda state: edits.set_options(state, {"joints": ("tail",)}))
    settle(document)
    assert caption.text == "A waves. They could not be aligned."


def test_a_clickers_button_blanks_the_screen_and_does_nothing_else(window, entries, tmp_path):
    document = window.document
    document.reset(state := state_of(waves(tmp_path)))
    document.playhead.seek(5)
    press(window, "F5")
    for key, waking in (("B", "PgDown"), (".", "Esc")):
        press(window, key)
        assert pixels(window)[..., :3].max() == 0
        press(window, waking)
    assert window.presentation.active
    assert pixels(window).max() > 0 and document.state is state
    assert document.playhead.frames[0] == 5 and document.view.loop_range is None


@pytest.mark.usefixtures("unpainted")
def test_arrows_turn_slides_only_while_presenting(window, entries, tmp_path):
    document, gallery = window.document, window.gallery
    document.reset(state := state_of(waves(tmp_path)))
    press(window, "Right", "F5", ">")
    assert document.state is state and document.playhead.frames[0] == 2
    press(window, "B", "Right", "Right", "Down", "Up")
    assert gallery.slide is entries[0]
    press(window, "Left", "Esc", "Left")
    assert document.state is state and document.playhead.frames[0] == 1


@pytest.mark.usefixtures("unpainted")
def test_advice_waits_until_the_audience_has_gone(window):
    panel = window.scene_panel
    notices = window.video_notice, panel.advice, panel.omissions, panel.failure
    for notice in (panel.problem, *notices[:2]):
        notice.say("Before.")
    press(window, "F5")
    for notice in notices[2:]:
        notice.say("Meanwhile.")
    assert not any(w.isVisible() for w in (panel.problem, *notices, window.matrix_panel.decisions))
    window.document.refused.emit("The disk is full.")
    assert panel.problem.isVisible()
    press(window, "Esc", "Esc")
    assert not window.presentation.active and all(notice.isVisible() for notice in notices)


@pytest.mark.usefixtures("unpainted")
def test_an_open_project_is_a_slide_like_any_other(window, entries, tmp_path):
    document, paths = window.document, [saved_project(tmp_path / name) for name in "ab"]
    window.opener.open_paths(paths[1:])
    press(window)
    press(window, "F5")
    assert window.caption.text.startswith("work. ") and not document.playhead.playing
    window.matrix.hover(window.matrix.view_transform(window.matrix.plot).rect.topLeft())
    assert not window.matrix.readout
    window.opener.open_paths(paths)
    press(window)
    press(window, "PgDown")
    assert window.projects.path == paths[1] and document.playhead.playing
    window.drag.begin(document.state.keys[0].uid)
    window.drag.move({1: 6}, {1: 0})
    press(window, "PgUp")
    press(window, "PgDown")
    first, second = document.playhead.frames
    assert second == pytest.approx(document.current.map(first))


@pytest.mark.usefixtures("unpainted")
def test_one_start_recovers_every_slide_and_resumes_the_talk(
    window, entries, tmp_path, private_home
):
    paths = [saved_project(tmp_path / name) for name in "abc"]
    for path in paths[1:]:
        project, slot = open_project(path).project, AutosaveSlot()
        slot.keep(replace(project, state=key_edits.tie(project.state, (20, 30)), origin=path))
        slot.release()
    with answering("Recover", "Recover"):
        assert window.projects.offer_recovery(lambda: window.gallery.set_slides(paths))
    press(window)
    assert window.gallery.deck.slides == paths and len(copies(private_home)) == 2
    for path, keys in zip(paths, (1, 2, 2), strict=True):
        assert (window.projects.path, len(window.document.state.keys)) == (path, keys)
        window.gallery.step(1)
        press(window)
    with answering("Save", "Discard"):
        assert window.close()
    assert [len(stored(path)["keys"]) for path in paths] == [1, 1, 2] and not copies(private_home)


def test_the_gallery_goes_round_and_a_talk_stops_at_its_ends(tmp_path):
    work, talk = OpenWork(), (tmp_path / "a", tmp_path / "b")
    assert Deck([work]).beside(GALLERY[-1], 1) is Deck([work]).beside(None, -1) is work
    assert Deck([work], talk).beside(talk[1], 1) == talk[1]
    assert Deck([work], talk).beside(work, -1) is work


def test_only_numbers_that_order_all_the_files_are_left_out_of_a_title(tmp_path):
    golf, serve, sprint = (tmp_path / name for name in ("01 Golf", "2_serve", "100 m sprint"))
    assert Deck([], (golf, serve)).title_of(golf) == "Golf (1 of 2)"
    assert Deck([], (golf, sprint)).title_of(sprint) == "100 m sprint (2 of 2)"


def test_an_edit_made_while_the_same_slide_is_read_again_is_kept(window, entries, unpainted):
    window.gallery.show(entries[0])
    settle(window.document)
    window.gallery.step(1)
    window.gallery.step(-1)
    window.document.add_key((20, 30))
    settle(window.document)
    assert window.gallery.slide == entries[0] and len(window.document.state.keys) == 1


def test_work_that_is_set_aside_during_its_save_keeps_no_recovery_copy(
    window, entries, unpainted, tmp_path, private_home
):
    window.opener.open_paths(waves(tmp_path))
    settle(window.document)
    window.document.add_key((20, 30))
    settle(window.document)
    window.projects._store.save(tmp_path / "late.instep")
    window.projects.room_wanted.emit()
    window.projects.new()
    settle(window.document)
    assert (tmp_path / "late.instep").exists() and not copies(private_home)
