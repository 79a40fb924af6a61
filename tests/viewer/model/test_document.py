import threading

import numpy as np
import pytest

from tests.driving import open_files, settle
from tests.projects import state_of, waves
from viewer.model import edits, key_edits
from viewer.model.state import State


@pytest.fixture
def aligned(document, tmp_path):
    document.reset(state_of(waves(tmp_path), (10, 20)))
    settle(document)
    return document


def tie(document, *frames):
    return document.edit("Add key", lambda state: key_edits.tie(state, frames))


def test_an_edit_is_one_undo_step_and_solves_again(aligned):
    before = aligned.state
    tie(aligned, 20, 22)
    assert aligned.current is None and aligned.alignment is not None
    settle(aligned)
    assert aligned.current.map(20) == 22
    aligned.undo()
    settle(aligned)
    assert aligned.state is before and aligned.current.map(20) == 30
    aligned.redo()
    assert len(aligned.state.keys) == 2
    aligned.undo()
    tie(aligned, 5, 5)
    assert not aligned.redo_steps and len(aligned.undo_steps) == 1


def test_a_refused_or_empty_edit_is_no_step_and_hiding_solves_nothing(aligned):
    alignment = aligned.current
    assert not tie(aligned, 20, 5) and "cross" in aligned.refusals[0]
    assert tie(aligned, 10, 20) and not aligned.undo_steps
    aligned.edit("Hide", lambda state: edits.set_hidden(state, 1, True))
    assert aligned.current is alignment and not aligned.jobs.busy("solve")


def test_a_stale_result_is_never_shown(aligned, monkeypatch):
    go, solve, shown = threading.Event(), State.solve, []
    monkeypatch.setattr(State, "solve", lambda state, progress: go.wait() and solve(state))
    aligned.solved.connect(lambda: shown.append(aligned.alignment.map(20)))
    for frame in (22, 24, 26):
        tie(aligned, 20, frame)
    go.set()
    settle(aligned)
    assert set(shown) == {30, 26} and shown[-1] == 26


def test_an_alignment_of_other_recordings_is_not_offered(aligned):
    aligned.select({aligned.state.keys[0].uid})
    aligned.edit("Reorder", lambda state: edits.move_take(state, 1, 0))
    assert aligned.alignment is None and aligned.selected_keys[0].frames == (20, 10)
    aligned.edit("Delete", lambda state: key_edits.delete_keys(state, aligned.selected))
    assert not aligned.selected


def test_good_files_open_as_one_step_beside_a_bad_one(document, tmp_path):
    document.reset(State(method="linear"))
    (tmp_path / "empty.bvh").touch()
    open_files(document, [tmp_path / "empty.bvh", *waves(tmp_path)])
    assert [clip.name for clip in document.clips] == ["a", "b"] and document.current
    assert len(document.undo_steps) == 1 and "empty.bvh: is empty" in document.refusals[0]


def test_a_new_clip_that_cannot_be_aligned_leaves_what_was_there(aligned, tmp_path):
    aligned.edit("Method", lambda state: edits.set_method(state, "dtw"))
    settle(aligned)
    before = aligned.state
    np.save(tmp_path / "signal.npy", np.sin(np.arange(50)))
    open_files(aligned, [tmp_path / "signal.npy"])
    assert aligned.state is before and aligned.current and "signal" in aligned.refusals[0]
    aligned.redo()
    settle(aligned)
    assert len(aligned.clips) == 3 and "signal" in aligned.failure


def test_files_still_being_read_do_not_join_other_work(aligned, tmp_path):
    aligned.open_files(waves(tmp_path))
    aligned.reset(State())
    settle(aligned)
    assert not aligned.clips and aligned.playhead.frames == ()


def test_the_playhead_follows_the_alignment_or_the_clock(aligned):
    playhead = aligned.playhead
    playhead.seek(20, clip=1)
    assert playhead.frames == (10, 20)
    aligned.set_view(aligned=False)
    assert playhead.frames == (10, 10)
    aligned.set_view(aligned=True, speed=2)
    playhead.advance(0.48)  # 24 frames on, and round the loop of 29
    assert playhead.frames == pytest.approx((5, 10))
    aligned.set_view(linked=False)
    playhead.seek(99, clip=1)
    assert playhead.frames == pytest.approx((5, 39))
