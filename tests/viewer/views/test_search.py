import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QFileDialog

from tests.driving import SERVES, click, open_files, settle, show_with_focus, type_keys
from viewer.model.view_state import Stretch
from viewer.theme import LIGHT
from viewer.views.search.panel import SearchPanel

IMPACTS = {"serve_1": 199, "serve_2": 147, "serve_3": 271}


@pytest.fixture
def panel(document):
    made = SearchPanel(document)
    show_with_focus(made, 1080, 200)
    open_files(document, SERVES[:2])
    assert not made.find_button.isEnabled()
    document.select_stretch(Stretch(0, 150, 230))
    click(made.find_button)
    settle(document)
    yield made
    made.deleteLater()


def test_the_selection_is_found_elsewhere_and_is_no_match_of_itself(panel):
    best, *others = panel.found.matches
    assert best.clip == 1 and best.start < IMPACTS["serve_2"] < best.stop
    assert not any(each.clip == 0 and each.start < 190 < each.stop for each in others)
    assert panel.table.topLevelItemCount() == len(panel.plot.spans) == 1 + len(others)


def test_a_click_on_a_match_plays_it_in_step_and_can_open_it(panel, document):
    before = document.state
    at = panel.plot.plotItem.vb.mapViewToScene(QPointF(np.mean(panel.plot.spans[0]), 0.05))
    click(panel.plot, panel.plot.mapFromScene(at))
    settle(document)
    assert document.state is before and document.playhead.playing
    hands = [
        clip.positions[:, clip.point_names.index("RightHand"), 1] for clip in document.preview.clips
    ]
    assert len(hands[0]) == len(hands[1]) == 80
    assert abs(hands[0].argmax() - hands[1].argmax()) <= 2
    document.preview.choices[0][1]()
    settle(document)
    best = panel.found.matches[0]
    assert [clip.trim for clip in document.clips] == [(150, 230), (best.start, best.stop)]
    document.undo()
    assert document.state is before


def test_the_keyboard_picks_a_match_and_a_new_theme_keeps_it(panel, document):
    panel.table.setFocus()
    panel.table.select(0)
    type_keys(panel, "Down")
    type_keys(panel, "Return")
    settle(document)
    document.set_theme(LIGHT)
    assert document.preview.caption.startswith("Match 2") and panel.table.row == 1
    assert panel.plot.backgroundBrush().color().name() == LIGHT.canvas


def test_a_folder_is_searched_too_and_its_bad_file_is_named(panel, document, tmp_path, monkeypatch):
    shutil.copy(SERVES[2], tmp_path)
    (tmp_path / "broken.bvh").write_text("ROOT")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    panel.in_folder.click()
    settle(document)
    found = [panel.found.pair(rank)[1].clip for rank in (0, 1)]
    assert {clip.name for clip in found} == {"serve_2", "serve_3"}
    assert all(clip.trim[0] < IMPACTS[clip.name] < clip.trim[1] for clip in found)
    assert "1 skipped" in panel.status.text() and "broken.bvh" in panel.status.toolTip()
    (tmp_path / "1_01.amc").write_text(":DEGREES\n1\nroot 0 0 0 0 0 0\n")
    panel.find_movement()
    settle(document)
    assert "1.asf in the same folder." in panel.status.toolTip()
