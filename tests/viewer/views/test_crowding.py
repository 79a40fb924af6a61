"""Many clips and close keys stay readable, and a pinned path says how far off it is."""

from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QLineEdit

import alignment as al
from tests.driving import click, double_click, settle, type_keys
from tests.projects import state_of, waves, write_wave
from viewer.formatting import distinguishing_parts
from viewer.model import key_edits
from viewer.model.state import Keyframe
from viewer.views.matrix import overlays, plot


def written_by(module, widget, monkeypatch):
    written = {}
    monkeypatch.setattr(module, "write", lambda _, rect, text, *rest: written.update({text: rect}))
    widget.redraw()
    widget.grab()
    return written


@pytest.mark.parametrize(
    ("names", "short"),
    [
        ("s1_walk_10_left s1_walk_11_left", "…10… …11…"),
        ("walk walk_2", "walk walk_2"),
        ("a b", "a b"),
    ],
)
def test_only_whole_words_that_all_names_share_are_left_out(names, short):
    assert distinguishing_parts(names.split()) == short.split()


def test_with_twelve_clips_the_names_stay_beside_the_last_column(window, tmp_path):
    files = [write_wave(tmp_path / f"subject3_trial{n}_walk.bvh", 30 + n) for n in range(12)]
    keys = (Keyframe((at,) * 12, name) for at, name in ((5, "lift"), (20, "top")))
    window.document.reset(state_of(files, *keys))
    settle(window.document)
    table = window.keys.table
    model, bar = table.model(), table.horizontalScrollBar()
    assert model.headerData(12, Qt.Orientation.Horizontal) == "…11…"
    bar.setValue(bar.maximum())
    assert table.columnViewportPosition(12) >= table.frozen.width()
    second = table.frozen.visualRect(model.index(1, 0)).center()
    click(table.frozen.viewport(), second)
    assert [key.name for key in window.document.selected_keys] == ["top"]
    assert bar.value() == bar.maximum()
    double_click(table.frozen.viewport(), QPointF(second))
    assert table.findChild(QLineEdit).text() == "top" and not table.frozen.isVisible()


def test_the_names_of_close_keys_do_not_collide(window, tmp_path, monkeypatch):
    files = [write_wave(tmp_path / f"{name}.bvh", 200) for name in "ab"]
    keys = [Keyframe((90 + 2 * n, 90 + n), f"moment {n}") for n in range(8)]
    window.document.reset(state_of(files, *keys))
    window.document.select([keys[4].uid])
    settle(window.document)
    written = written_by(overlays, window.matrix, monkeypatch)
    names = {text: rect for text, rect in written.items() if text.startswith("moment")}
    assert len(names) > 1
    assert not any(one.intersects(other) for one, other in combinations(names.values(), 2))


def test_a_pinned_path_tells_its_difference_in_milliseconds(window, tmp_path, monkeypatch):
    document = window.document
    document.reset(state_of(waves(tmp_path), (10, 20)))
    settle(document)
    type_keys(window, "P")
    document.edit("Move", lambda state: key_edits.set_frame(state, state.keys[0].uid, 1, 23))
    settle(document)
    # A triangle 3 frames of 40 ms high, sampled at 30 frames of which both ends are 0.
    assert "off by 58 ms (mean), 120 at most" in written_by(plot, window.matrix, monkeypatch)
    straight = np.array([[0.0, 0], [10, 10]])
    without_rate = al.Clip.from_channels(np.arange(20))
    later = straight + np.array([0, 2])
    assert "2.0 frames" in overlays.describe_gap(straight, later, without_rate)
