from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from alignment.core.clip import Clip, Event
from tests.driving import click, double_click, drag, settle, type_keys, wait_until
from tests.looking import frames_of_keys, put_keys, shows
from viewer.model import edits


def replace_clip(document, index, **changes):
    take = document.state.takes[index].with_clip(**changes)
    document.edit("Change", lambda state: edits.put_take(state, index, take))
    settle(document)


def test_a_click_in_any_view_moves_every_clip(serves):
    document, timeline, signals = serves.document, serves.timeline, serves.signals
    after = signals.view_transform(signals.after)
    for widget, point, clip, frame in (
        (timeline, timeline.lanes()[1].point(150), 1, 150),
        (serves.matrix, serves.matrix.point_of(80, 250), 0, 80),
        (signals, QPointF(after.x(2.0), after.rect.center().y()), 0, 200),
    ):
        click(widget, point)
        frames = document.playhead.frames
        assert frames[clip] == pytest.approx(frame, abs=1)
        assert frames[1 - clip] == document.current.map(frames[clip], clip, 1 - clip)


def test_unlinked_clips_are_scrubbed_apart_and_tied_by_one_key(serves):
    document, timeline = serves.document, serves.timeline
    type_keys(serves, "L")
    click(timeline, timeline.lanes()[0].point(100))
    click(timeline, timeline.lanes()[1].point(200))
    type_keys(serves, "Right")
    assert document.playhead.frames == (100, 201)
    type_keys(serves, "S")
    assert frames_of_keys(document) == [(100, 201)]


def test_a_key_is_added_and_dragged_on_one_lane(serves):
    document, timeline = serves.document, serves.timeline
    lane, matched = timeline.lanes()[1], round(float(document.current.map(120, 1, 0)))
    double_click(timeline, lane.point(120))
    assert frames_of_keys(document) == [(matched, 120)]
    drag(timeline, lane.point(120), lane.point(140))
    assert frames_of_keys(document) == [(matched, 140)]


def test_trim_handles_limit_the_alignment_and_renumber_nothing(serves):
    document, timeline = serves.document, serves.timeline
    lane = timeline.lanes()[1]
    last = lane.clip.n_frames - 1
    for end, frames in enumerate((30, -40)):
        grip = lane.grips(document.clips[1].span)[end].center()
        drag(timeline, grip, grip + lane.point(frames) - lane.point(0))
    settle(document)
    assert document.clips[1].span == (30, last - 39)
    assert document.current.path[[0, -1], 1].tolist() == [30, last - 40]


def test_a_range_is_selected_for_finding(serves):
    timeline, lane = serves.timeline, serves.timeline.lanes()[0]
    assert not serves.menus.actions["find"].isEnabled()
    drag(timeline, lane.point(220), lane.point(140), modifiers=Qt.KeyboardModifier.ShiftModifier)
    assert serves.document.stretch == (0, 140, 221)
    type_keys(serves, "Ctrl+F")
    assert serves.tabs.tabText(serves.tabs.currentIndex()) == "Search"


def test_gaps_are_marked(serves):
    document, timeline = serves.document, serves.timeline
    positions = document.clips[1].positions.copy()
    positions[100:130, 5] = np.nan
    replace_clip(document, 1, positions=positions, rig=None)
    lane = timeline.lanes()[1]
    ribbon = lane.rect.bottom() - 4
    assert shows(timeline, QPointF(lane.x(115), ribbon), document.theme.text, reach=0)
    assert not shows(timeline, QPointF(lane.x(160), ribbon), document.theme.text, reach=0)


def test_events_of_one_name_become_keys_in_one_step(serves):
    document = serves.document
    replace_clip(document, 0, events=(Event("Off", 50), Event("Off", 150), Event("Only", 70)))
    replace_clip(document, 1, events=(Event("off", 130.2), Event("off", 40)))
    serves.menus.actions["events"].trigger()
    assert [(key.name, key.frames) for key in document.state.keys] == [
        ("Off", (50, 40)),
        ("Off 2", (150, 130)),
    ]
    document.undo()
    assert not document.state.keys


def test_the_lanes_give_speed_and_difference_of_a_known_warp(window):
    from viewer.model.takes import Take

    time = np.linspace(0, 1, 201)
    slow, fast = Clip.from_channels(time), replace(Clip.from_channels(time[::2] + 0.25), name="b")
    document = window.document
    document.edit("Method", lambda state: edits.set_method(state, "linear"))
    document.add_takes([Take(Path(c.name), c, c, "") for c in (slow, fast)])
    settle(document)
    (residual,) = window.signals_model.found.residuals
    np.testing.assert_allclose(residual.speed, 0.5)
    np.testing.assert_allclose(residual.difference, 0.25)


def test_playback_keys(serves):
    document, playhead = serves.document, serves.document.playhead
    put_keys(document, (100, 80), (200, 150))
    last = document.clips[0].n_frames - 1
    for keys, frame in (
        ("End", last), ("Left", last - 1), (",", last - 2), ("Up", 200), ("Ctrl+Left", 100),
        (".", 101), ("Down", 200), ("Home", 0), ("Ctrl+Right", 100), ("Right", 101),
    ):  # fmt: skip
        type_keys(serves, keys)
        assert playhead.frames[0] == frame, keys
    type_keys(serves, "Space")
    wait_until(lambda: playhead.frames[0] != 101)
    type_keys(serves, "Space")
    assert not playhead.playing


def test_playback_follows_the_clock_in_step_or_not(serves):
    document, playhead = serves.document, serves.document.playhead
    document.set_view(speed=0.5)
    playhead.advance(4.0)
    assert playhead.frames == (200, document.current.map(200))
    type_keys(serves, "Q")
    assert playhead.frames == (200, 200)
    type_keys(serves, "Q")
    playhead.advance(4.0)
    assert playhead.frames[0] == 400 - (document.clips[0].n_frames - 1)
