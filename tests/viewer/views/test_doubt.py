"""The window says how far an alignment can be trusted, and leads to where it cannot."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QColor

import alignment as al
from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment
from alignment.core.notes import decision_of
from tests.data import recording
from tests.driving import SERVES, click, move, open_files, settle, type_keys, wait_until
from tests.projects import state_of
from viewer.gallery import GALLERY
from viewer.model import edits
from viewer.model.guidance import find_doubtful_moments, measure_corridor
from viewer.theme import LIGHT
from viewer.widgets.plot.strokes import polygon

DOUBTED = next(entry for entry in GALLERY if entry.title == "A doubt, settled")


def verdict(window):
    return window.matrix_panel.verdict.message.text()


def listed(window):
    rows = window.clips.list
    return [rows.topLevelItem(index).text(2) for index in range(rows.topLevelItemCount())]


def hatched(window, clip, first, last):
    """Whether the warning colour shows between these frames of a lane."""
    lane, image = window.timeline.lanes()[clip], window.timeline.grab().toImage()
    warning = np.array(QColor(window.document.theme.warning).getRgb())
    top, xs = round(lane.rect.top()), range(round(lane.x(first)), round(lane.x(last)))
    pixels = [image.pixelColor(x, y).getRgb() for x in xs for y in range(top + 4, top + 8)]
    return bool((np.abs(np.array(pixels) - warning).max(axis=1) < 50).any())


def doubting(*stretches, related=1.0, confidence=0.4):
    """An assessment of two serves that doubts these (first, last, how much) of the reference."""
    frames = np.arange(250.0)
    doubt = sum(much * ((frames >= first) & (frames <= last)) for first, last, much in stretches)
    points = np.column_stack([frames, frames])
    return Assessment(related, confidence, points, np.full((250, 2), 12.0), doubt)


def width_at(corridor, frame):
    return np.interp(frame, corridor.frames, corridor.high - corridor.low)


def test_the_path_comes_first_and_an_outdated_confidence_never_shows(window, monkeypatch):
    document, go, threads = window.document, threading.Event(), []

    def assess(self, clip, progress=None):
        threads.append(threading.current_thread())
        go.wait(60)
        return doubting((10, 30, 2), confidence=0.25 if self.keys else 0.125)

    monkeypatch.setattr(Alignment, "assess", assess)
    seen = set()
    document.confidence.changed.connect(lambda: seen.add(verdict(window)))
    try:
        document.reset(state_of(SERVES[:2]))
        wait_until(lambda: threads and window.matrix.picture)
        assert document.current and verdict(window) == "Checking…" and listed(window) == ["", "…"]
        assert window.matrix_model.corridor is None
        place = window.matrix.geometry()
        document.add_key((199, 147))
    finally:
        go.set()
    settle(document)
    assert verdict(window) == "Check frames 10 to 30 of serve_1 (confidence 0.25)"
    assert not any("0.12" in text for text in seen) and window.matrix.geometry() == place
    assert threading.main_thread() not in threads
    document.undo()  # A key press would run the event loop, and let the next check end.
    assert "confidence" not in verdict(window) and window.matrix_model.corridor is None


def test_a_failed_check_is_said_and_leaves_the_path(window, monkeypatch):
    def assess(self, clip, progress=None):
        raise MemoryError

    monkeypatch.setattr(Alignment, "assess", assess)
    window.document.reset(state_of(SERVES[:2]))
    settle(window.document)
    assert window.document.current and verdict(window).startswith("Could not be checked")


def test_a_doubt_is_said_marked_and_settled_by_a_key(window):
    document = window.document
    window.gallery.show(DOUBTED)
    settle(document)
    document.playhead.set_playing(False)
    assert verdict(window).startswith("Check frames") and listed(window) == ["", "check"]
    first, last = document.current.path[[0, -1], 0]
    assert hatched(window, 0, last - 20, last - 5) and not hatched(window, 0, 5, first - 5)
    move(window.timeline, window.timeline.lanes()[0].point(last - 10))
    assert "check frames" in window.timeline.toolTip()
    found = window.signals_model.found
    assert found.shown.is_fitted(found.signal) and not found.shown.is_fitted(found.own.names[0])
    before = width_at(window.matrix_model.corridor, 130)
    type_keys(window, "F5")
    assert window.matrix_panel.verdict.isVisible()
    type_keys(window, "Esc")
    document.add_key(DOUBTED.mend.frames)
    settle(document)
    assert verdict(window).startswith("Good") and listed(window) == ["", "good"]
    assert not hatched(window, 0, 5, 335)
    assert width_at(window.matrix_model.corridor, 130) < before / 4


def test_kicks_stand_out_among_golf_swings(window):
    names = "64_01", "64_02", "10_01", "64_03", "10_02"
    open_files(window.document, [recording(f"cmu/{name}.amc") for name in names])
    assert listed(window) == ["", "good", "unrelated", "good", "unrelated"]
    assert verdict(window) == "10_01 and 10_02 do not look like the movement of 64_01"
    assert hatched(window, 2, 300, 400) and not hatched(window, 3, 5, 400)
    type_keys(window, "G")
    settle(window.document)
    assert window.document.view.pair in ((0, 2), (0, 4))


@pytest.mark.parametrize("method", ["auto", "linear", "dtw", "vddtw"])
def test_suggestions_visit_the_doubtful_stretches_worst_first(method, window, monkeypatch):
    document, stretches = window.document, [(20, 40, 2), (100, 120, 5), (180, 200, 3)]
    monkeypatch.setattr(Alignment, "assess", lambda *_: doubting(*stretches))
    document.reset(edits.set_method(state_of(SERVES[:2]), method))
    settle(document)
    visited = []
    for _ in range(4):
        type_keys(window, "G")
        settle(document)
        visited.append(document.playhead.frames[0])
    assert visited == [110, 190, 30, 110]
    (frame, present), *_, (_, rival) = document.preview.cells
    assert present == round(float(document.current.map(frame))) != rival
    document.preview.choices[-1][1]()
    assert [key.frames for key in document.state.keys] == [(frame, rival)]


def test_a_straight_path_is_offered_the_pose_that_matches(window):
    document = window.document
    document.reset(edits.set_method(state_of(SERVES[:2]), "linear"))
    settle(document)
    type_keys(window, "G")
    settle(document)
    (frame, present), (_, best), *_ = document.preview.cells
    truth = al.align(document.clips).map(frame)
    assert abs(best - truth) < abs(present - truth) / 3


def test_the_least_trusted_clip_is_visited_first_and_keys_are_passed_over():
    alignment = al.align([al.load(path) for path in SERVES], "linear", [(110, 100, 100)])
    assessments = {1: doubting((109, 111, 2)), 2: doubting((20, 40, 2), confidence=0.1)}
    assert find_doubtful_moments(alignment, assessments) == [((0, 2), 30), ((0, 1), 111)]


@pytest.mark.parametrize("method", ["auto", "linear", "dtw", "vddtw"])
def test_the_corridor_holds_the_uncertainty_and_closes_at_a_key(method, window):
    document = window.document
    document.reset(edits.set_method(state_of(SERVES, (199, 147, None)), method))
    for pair in ((1, 2), (0, 1)):
        document.set_view(pair=pair)
        settle(document)
        corridor, alignment = window.matrix_model.corridor, document.current
        middle = alignment.map(corridor.frames, *pair)
        spread = alignment.uncertainty(corridor.frames, *pair)
        first, stop = document.clips[pair[1]].span
        assert (corridor.low <= np.maximum(middle - spread, first)).all()
        assert (corridor.high >= np.minimum(middle + spread, stop - 1)).all()
    assert width_at(corridor, 199) == 0 and width_at(corridor, 20) > 2


def test_the_corridor_of_unrelated_clips_is_wide_but_for_keys():
    alignment = al.align([al.load(path) for path in SERVES[:2]], "linear", [(199, 147)])
    unrelated = doubting((0, 249, 2), related=0.1, confidence=0.1)
    corridor = measure_corridor(replace(alignment, judges={1: lambda _: unrelated}), (0, 1))
    assert width_at(corridor, 100) > 0.45 * alignment.timebases[1].last
    assert width_at(corridor, 199) == 0


def mirrored():
    state = state_of(SERVES[:2])
    take = state.takes[1]
    return edits.put_take(state, 1, replace(take, clip=take.clip.mirrored()))


def cut_short():
    return edits.set_trim(state_of(SERVES[:2]), 1, 0, 140)


@pytest.mark.parametrize(
    ("make", "option", "value"), [(mirrored, "sides", "same"), (cut_short, "ends", "pinned")]
)
def test_a_decision_is_overruled_with_one_click(make, option, value, window):
    document, decisions = window.document, window.matrix_panel.decisions
    document.reset(edits.set_method(make(), "auto"))
    settle(document)
    assert option in window.method.fields
    click(decisions.buttons[option])
    settle(document)
    assert document.state.options == {option: value} and option not in decisions.buttons
    type_keys(window, "Ctrl+Z")
    settle(document)
    assert decisions.buttons[option].isVisible()


def test_the_option_of_a_turned_channel_undoes_it():
    waves = np.random.default_rng(0).normal(size=(200, 1)).cumsum(axis=0)
    clips = [al.Clip.from_channels(sign * waves) for sign in (1, -1)]
    (decision,) = filter(None, map(decision_of, al.align(clips).notes))
    overruled = al.align(clips, **{decision.option: decision.value})
    assert decision.option == "signs" and overruled.cost > 0.1


def test_the_status_bar_leaves_the_cost_to_its_tooltip(serves):
    summary = serves.status.summary
    assert "cost" not in summary.text().lower()
    assert f"Cost {serves.document.current.cost:.5g}" in summary.toolTip()


def test_the_path_shows_in_the_light_theme_without_costs(window):
    document = window.document
    document.set_theme(LIGHT)
    document.reset(edits.set_method(state_of(DOUBTED.files), "linear"))
    document.set_view(corridor=False)
    settle(document)
    image = window.matrix.grab().toImage()
    at = window.matrix.point_of(200, float(document.current.map(200))).toPoint()
    across = [image.pixelColor(at.x(), at.y() + shift).lightness() for shift in range(-6, 7)]
    assert window.matrix.picture is None and max(across) - min(across) > 120


def test_an_empty_curve_is_an_empty_polygon():
    assert polygon(np.empty(0), np.empty(0)).isEmpty()
