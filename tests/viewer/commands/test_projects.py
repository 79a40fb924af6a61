import sys
import threading

import numpy as np
import pytest

from tests.dialogs import answering
from tests.driving import settle, wait_until
from tests.projects import described, rewrite, saved_project, stored, write_wave
from viewer.model import key_edits
from viewer.model.state import State
from viewer.project import store


@pytest.fixture
def opened(commands, document, path):
    commands.open_project(path)
    settle(document)
    return commands


def tie(document, *frames):
    assert document.edit("Add key", lambda state: key_edits.tie(state, frames))


def saved_keys(path):
    return [key["frames"] for key in stored(path)["keys"]]


def test_edits_are_unsaved_until_saved_or_undone(opened, document, path):
    assert (opened.title, opened.unsaved, opened.recent()) == ("work", False, [path])
    assert document.current and not document.pinned and not document.undo_steps
    tie(document, 20, 30)
    assert opened.unsaved
    document.undo()
    assert not opened.unsaved
    document.redo()
    document.set_view(overlaid=True)
    document.playhead.seek(7)
    opened.save()
    settle(document)
    assert not opened.unsaved and saved_keys(path) == [[10, 20], [20, 30]]
    before = described(document.state)
    opened.new()
    assert (opened.title, document.state) == ("Untitled", State())
    opened.open_project(path)
    settle(document)
    assert described(document.state) == before
    assert document.view.overlaid and document.playhead.frames[0] == 7


@pytest.mark.parametrize(
    ("answer", "may", "keys"), [("Save", True, 2), ("Discard", True, 1), ("Cancel", False, 1)]
)
def test_unsaved_work_is_asked_about(answer, may, keys, opened, document, path):
    tie(document, 20, 30)
    with answering(answer):
        assert opened.may_discard() is may
    assert len(saved_keys(path)) == keys


def test_discarding_holds_only_until_the_next_change(opened, document):
    tie(document, 20, 30)
    with answering("Discard"):
        assert opened.may_discard() and opened.may_discard()
    document.undo()
    document.redo()
    with answering("Cancel"):
        assert not opened.may_discard()


def test_untitled_work_is_kept_until_it_has_a_file(opened, document, tmp_path):
    opened.start_untitled()
    assert opened.may_discard()
    tie(document, 20, 30)
    with answering("Save", None):
        assert not opened.may_discard()
    with answering("Save", tmp_path / "new"):
        assert opened.may_discard()
    assert opened.path == opened.recent()[0] == tmp_path / "new.instep"
    assert saved_keys(opened.path) == [[10, 20], [20, 30]]


def test_opening_the_same_project_and_saving_shows_what_was_saved(opened, document, path):
    tie(document, 20, 30)
    with answering("Save"):
        opened.open_project(path)
    settle(document)
    assert len(document.state.keys) == 2 and not opened.unsaved and not document.undo_steps


def test_a_refused_project_leaves_the_work_and_asks_nothing(opened, document, tmp_path):
    tie(document, 20, 30)
    state, newer = document.state, saved_project(tmp_path / "newer")
    rewrite(newer, lambda project: project.update(version=99))
    with answering():
        opened.open_project(newer)
        settle(document)
    assert document.state is state and opened.unsaved and opened.path != newer
    assert "newer Instep" in document.refusals[0]


def test_a_save_made_while_solving_gets_its_result_and_no_later_edit(
    opened, document, path, monkeypatch
):
    go, solve = threading.Event(), State.solve
    monkeypatch.setattr(State, "solve", lambda state, progress: go.wait() and solve(state))
    tie(document, 20, 25)
    opened.save()
    wait_until(lambda: not opened.unsaved)
    assert stored(path)["result"] is None
    uid = document.state.keys[0].uid
    document.edit("Lock", lambda state: key_edits.change_keys(state, {uid}, locked=True))
    go.set()
    settle(document)
    assert np.allclose(stored(path)["result"]["path"], document.current.path, atol=1e-6)
    assert not stored(path)["keys"][0]["locked"] and opened.unsaved


def test_saving_leaves_the_gui_thread_free_and_edits_meanwhile_unsaved(
    opened, document, path, monkeypatch
):
    go, write = threading.Event(), store.write_project
    monkeypatch.setattr(store, "write_project", lambda *what: go.wait() and write(*what))
    tie(document, 20, 30)
    opened.save()
    tie(document, 25, 35)
    go.set()
    settle(document)
    assert opened.unsaved and saved_keys(path) == [[10, 20], [20, 30]]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_leaves_the_old_file_and_the_work(opened, document, path):
    import resource

    tie(document, 20, 30)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    settle(document)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        with answering("Save"):
            may = opened.may_discard()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not may and opened.unsaved
    assert any("work.instep: cannot be written" in message for message in document.refusals)
    assert path.read_bytes() == before
    assert sorted(file.name for file in path.parent.iterdir()) == ["takes", "work.instep"]


def test_another_windows_save_is_not_replaced_unasked(opened, document, path):
    rewrite(path, lambda project: project["keys"].clear())
    tie(document, 20, 30)
    with answering("Cancel") as asked:
        opened.save()
    settle(document)
    assert "another window" in asked[0] and saved_keys(path) == []
    with answering("Replace"):
        opened.save()
    settle(document)
    assert len(saved_keys(path)) == 2


def test_relinking_one_missing_clip_finds_its_neighbours(commands, document, path, tmp_path):
    rewrite(path, lambda project: project["result"]["path"].pop())
    away = (tmp_path / "takes").rename(tmp_path / "away")
    with answering("Relink…", away / "a.bvh") as asked:
        commands.open_project(path)
    settle(document)
    assert "a.bvh: is missing" in asked[0]
    assert [take.path.parent for take in document.state.takes] == [away, away]
    assert document.current.map(10) == 20 and commands.unsaved
    assert document.current.path[-1].tolist() == stored(path)["result"]["path"][-1] != [29, 39]


def test_a_project_saved_with_a_clip_missing_loses_nothing(commands, document, path, tmp_path):
    before = stored(path)
    (tmp_path / "takes/b.bvh").unlink()
    with answering("Later"):
        commands.open_project(path)
    settle(document)
    assert "b.bvh" in document.failure
    path.unlink()
    commands.save()
    settle(document)
    assert stored(path) == before


def test_a_changed_clip_is_used_once_accepted(commands, document, path, tmp_path):
    write_wave(tmp_path / "takes/b.bvh", 15)
    with answering("Use it as it is") as asked:
        commands.open_project(path)
    settle(document)
    assert "has changed" in asked[0] and "beyond its end" in commands.remarks[-1]
    assert document.clips[1].n_frames == 15 and document.state.keys[0].frames == (10, 20)
    assert document.current and commands.unsaved and not document.pinned


def test_keys_go_out_and_come_in_as_one_undo_step(opened, document, tmp_path):
    table = tmp_path / "keys.csv"
    with answering(table):
        opened.export_keys()
    settle(document)
    table.write_text(table.read_text().replace("10,20", "5,30") + "top,25,35\n")
    with answering(table, "Add"):
        opened.import_keys()
    settle(document)
    assert "cross" in document.refusals[0] and not document.undo_steps
    with answering(table, "Replace"):
        opened.import_keys()
    settle(document)
    assert [key.frames for key in document.state.keys] == [(5, 30), (25, 35)]
    assert len(document.undo_steps) == 1


def test_recent_files_are_the_latest_without_repeats(commands, tmp_path):
    odd = tmp_path / '@a, "b".bvh'
    commands.remember([odd])
    assert commands.recent() == [odd]
    many = [tmp_path / f"{number}.bvh" for number in range(20)]
    for file in [*many, many[15]]:
        commands.remember([file])
    assert commands.recent()[:3] == [many[15], many[19], many[18]]
    assert len(commands.recent()) == len(set(commands.recent())) == 12
