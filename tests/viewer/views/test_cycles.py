"""Loops, flight, the ruler, the loop range and a file's animations, in the real window."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtTest import QTest

import alignment as al
from tests.cycles import cycle, jumper, uneven_phases, walker
from tests.data import recording
from tests.driving import click, drag, move, open_files, settle, type_keys
from tests.looking import frames_of_keys, put_keys, shows
from viewer.model import edits
from viewer.model.state import State
from viewer.model.takes import read_take
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.load import open_project
from viewer.resources import ASSETS
from viewer.views.timeline.lanes import Lane, paint_events
from viewer.views.timeline.ruler import Ruler
from viewer.widgets.elided_label import ElidedLabel
from viewer.widgets.plot.transform import ViewTransform

PHASES = uneven_phases(200, 3.3, start=0.62)
SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def opened(window, tmp_path):
    def open_clips(**clips):
        for name, clip in clips.items():
            al.save(clip, tmp_path / f"{name}.bvh")
        open_files(window.document, [tmp_path / f"{name}.bvh" for name in clips])
        return window.document

    return open_clips


def accept(window, offer):
    click(window.clips.offers.buttons[offer])
    settle(window.document)


def test_a_cycle_is_offered_looped_saved_and_unlooped(window, opened, tmp_path):
    document = opened(walk=walker(PHASES), stride_of_the_character_rig_final_v012=cycle())
    label = window.clips.offers.findChildren(ElidedLabel)[-1]
    text = label.text_with_short_names()
    assert text.startswith("str") and text.endswith("12 is a cycle")
    assert label.fontMetrics().horizontalAdvance(text) <= label.width()
    accept(window, "loop_clip")
    assert np.abs(document.current.map(np.arange(200)) - 50 * PHASES).max() < 1
    assert window.menus.actions["loop_clip"].isChecked() and not window.clips.offers.offers
    write_project(Project(document.state), tmp_path / "a.instep")
    again = open_project(tmp_path / "a.instep").project.state
    assert np.array_equal(again.clips[1].positions, document.clips[1].positions)
    type_keys(window, "End")
    type_keys(window, "R")
    settle(document)
    assert document.clips[1].n_frames == 51 and document.playhead.frames[1] <= 50
    type_keys(window, "Ctrl+Z")
    settle(document)
    assert document.clips[1].n_frames == 251 and not document.refusals


def test_a_trim_is_looped_with_its_keys_and_survives_a_mirror(window, opened, tmp_path):
    document = opened(walk=walker(PHASES), other=walker(np.arange(130) / 50))
    assert not window.clips.offers.offers
    document.edit("Trim", lambda state: edits.set_trim(state, 1, 20, 71))
    truth = round(50 * PHASES[120])
    put_keys(document, (120, 20 + (truth - 20) % 50))
    accept(window, "loop_clip")
    assert frames_of_keys(document) == [(120, truth)]
    type_keys(window, "]")
    assert "Switch Loop off" in document.refusals.pop()
    type_keys(window, "M")
    settle(document)
    write_project(Project(document.state), tmp_path / "a.instep")
    take = open_project(tmp_path / "a.instep").project.state.takes[1]
    assert take.mirrored and take.without_loop().clip.trim == (20, 71)
    assert np.allclose(take.clip.positions, document.clips[1].positions)


def test_a_loop_that_runs_out_is_repeated_on_request(window, opened):
    document = opened(walk=walker(PHASES), stride=cycle())
    document.edit("Loop", lambda s: edits.put_take(s, 1, s.takes[1].with_loop(2)))
    settle(document)
    accept(window, "fit_loops")
    assert document.state.takes[1].loop.cycles == 5 and not window.clips.offers.offers


def test_a_floaty_flight_is_marked_and_kept(window, opened):
    document = opened(high=jumper(0.7), low=jumper(0.4))
    timeline = window.timeline
    apex = QPointF(timeline.lanes()[1].x(72), timeline.lanes()[1].rect.top() + 3)
    assert shows(timeline, apex, document.theme.warning, within=70)
    move(timeline, timeline.lanes()[1].point(72))
    assert "looks floaty" in timeline.toolTip()
    accept(window, "keep_flight")
    assert np.ptp(document.current.map([63, 81], 1, 0)) == pytest.approx(18)
    move(timeline, timeline.lanes()[1].point(73))
    assert (
        "gravity of 9." in timeline.toolTip() and "keep_flight" not in window.clips.offers.buttons
    )


def test_a_match_that_gives_no_body_is_flagged_until_it_is_corrected(serves):
    document, item = serves.document, lambda: serves.clips.list.topLevelItem(1)
    document.edit("Match", lambda state: edits.set_roles(state, 1, {"chest": "LeftHand"}))
    settle(document)
    assert (
        "no plausible body" in item().toolTip(0) and "match_joints" in serves.clips.offers.buttons
    )
    type_keys(serves, "Ctrl+Z")
    settle(document)
    assert (
        "plausible" not in item().toolTip(0) and "match_joints" not in serves.clips.offers.buttons
    )


def test_animations_of_one_file_go_by_their_names_unless_the_user_gave_another():
    def choose(state, index, name):
        return edits.put_other_recording(state, index, state.takes[index].with_animation(name))

    take = read_take(ASSETS / "gallery" / "player.glb")
    state = edits.add_takes(State(), [take, take, take.with_clip(name="mine")])
    state = choose(state, 1, "Rehearsed serve")
    assert [clip.name for clip in state.clips] == ["Serve", "Rehearsed serve", "mine"]
    state = choose(choose(state, 1, "Second serve"), 2, "Rehearsed serve")
    assert [clip.name for clip in state.clips] == ["Serve", "Second serve", "mine"]
    assert len({clip.name for clip in choose(state, 1, "Serve").clips}) == 3


def test_an_animation_is_chosen_by_name(window, tmp_path):
    al.save(walker(PHASES), walk := tmp_path / "walk.bvh")
    al.save(cycle(), one := tmp_path / "one.glb")
    al.save(al.load(one).looped(2), two := tmp_path / "two.glb", animation="add")
    document = window.document
    open_files(document, [walk, two])
    put_keys(document, (10, 20))
    box = window.clips.animations[1]
    assert (box.count(), box.currentIndex(), document.clips[1].n_frames) == (2, 1, 101)
    first = box.itemText(0)
    click(box)
    for key in (Qt.Key.Key_Up, Qt.Key.Key_Return):
        QTest.keyClick(box.view(), key)
    settle(document)
    assert (
        window.clips.animations[1].currentText() == document.state.takes[1].hints["take"] == first
    )
    assert document.clips[1].n_frames == 51 and not document.state.keys
    assert list(window.clips.animations) == [1]


def test_new_work_is_shown_from_its_start_and_advice_points_to_the_list(window, tmp_path):
    al.save(cycle(), one := tmp_path / "one.glb")
    al.save(al.load(one), two := tmp_path / "two.glb", animation="add")
    document = window.document
    open_files(document, [one])
    document.playhead.seek(30)
    document.reset(State())
    window.opener.open_paths([two])
    settle(document)
    assert document.playhead.frames == (0,)
    assert window.scene_panel.advice.text.endswith(". Choose in the list of clips.")


def test_no_name_of_an_event_is_written_over_a_verdict(document):
    def paint(name, taken):
        clip = replace(cycle(), events=((name, 5),))
        rect, image = QRectF(0, 0, 400, 20), QImage(400, 20, QImage.Format.Format_RGB32)
        image.fill(0)
        lane = Lane(clip, rect, ViewTransform(rect, (0, 50 / clip.fps), (0, 1)))
        with QPainter(image) as painter:
            paint_events(painter, lane, document.theme, taken)
        return image

    assert paint("toss", [QRectF(50, 0, 90, 20)]) == paint("", [])
    assert paint("toss", [QRectF(200, 0, 90, 20)]) == paint("toss", []) != paint("", [])


def test_the_ruler_counts_from_the_files_start_frame(window, tmp_path):
    al.save(cycle(48, fps=24), path := tmp_path / "shot.glb", start_frame=1001)
    open_files(window.document, [path])
    timeline, labels = window.timeline, []
    for _ in range(2):
        click(timeline, QPointF(20, 10))
        major = timeline.plot.getAxis("top")._tickLevels[0]
        labels.append({text: round(24 * seconds) for seconds, text in major})
    assert labels[0]["1020"] == 19 and labels[1]["00:00:42:00"] == 7
    click(timeline, QPointF(20, 10))
    assert window.document.view.ruler == "seconds"
    assert timeline.plot.getAxis("top")._tickLevels is None


@pytest.mark.parametrize("unit", ["frames", "timecode"])
@pytest.mark.parametrize("fps", [0.01, 23.976, 120, 48000])
@pytest.mark.parametrize("frames", [8, 500, 10**7])
def test_labels_are_distinct_and_have_room_at_any_zoom(unit, fps, frames):
    major, minor = Ruler(unit, fps, -3).ticks(0, frames / fps, 1000)
    assert 3 <= len({text for _, text in major}) == len(major) <= 19 and len(minor) < 100


def test_timecode():
    assert Ruler("timecode", 29.97, 107_999).reading(1 / 29.97) == "01:00:00:00"
    assert Ruler("timecode", 120, -5).reading(0) == "-00:00:00:005"


def test_playback_stays_within_the_loop_range(serves, tmp_path):
    document, timeline, playhead = serves.document, serves.timeline, serves.document.playhead

    def on_ruler(frame):
        return QPointF(timeline.lanes()[0].x(frame), 8)

    drag(timeline, on_ruler(100), on_ruler(150), modifiers=SHIFT)
    drag(timeline, on_ruler(150), on_ruler(180))
    assert document.view.loop_range == (100, 180) and document.stretch is None
    shown = []
    for _ in range(40):
        playhead.advance(0.07)
        shown.append(playhead.frames[0])
    assert 100 <= min(shown) < 105 and 175 < max(shown) <= 180
    click(timeline, on_ruler(60))
    type_keys(serves, "B")
    assert document.view.loop_range == (60, 180)
    write_project(Project(document.state, document.view), tmp_path / "a.instep")
    assert open_project(tmp_path / "a.instep").project.view == document.view
    click(timeline, on_ruler(120), modifiers=SHIFT)
    assert document.view.loop_range is None
    type_keys(serves, "Shift+B")
    assert document.view.loop_range == (document.clips[0].span[0], 60)
    document.edit("Move", lambda state: edits.move_take(state, 1, 0))
    assert document.view.loop_range is None


def test_choosing_an_animation_ends_the_question_about_it(window):
    open_files(window.document, [recording("rigs/Fox.glb")])
    assert "Survey" in window.scene_panel.advice.text
    click(box := window.clips.animations[0])
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        QTest.keyClick(box.view(), key)
    settle(window.document)
    assert window.document.clips[0].source.take == "Walk" and not window.scene_panel.advice.text
