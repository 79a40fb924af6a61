"""Signals by group, cycles and mean curves, with real clicks."""

from xml.etree import ElementTree

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QToolButton

import alignment as al
from tests.data import recording
from tests.driving import click, open_files, settle
from viewer.commands import cycles
from viewer.theme import DARK
from viewer.views.curves.panel import CurvesPanel, StudyInput
from viewer.widgets.plot.figures import COLUMN_MM, FigureLayout, draw_figure

LABORATORIES = "c3d/vicon_plugingait.c3d", "c3d/qualisys_gait.c3d"


def pick(window, words, modifiers=Qt.KeyboardModifier.NoModifier):
    picker = window.tabs.signal
    if not picker.popup.isVisible():
        click(picker)
    picker.search.clear()
    QTest.keyClicks(picker.search, words)
    place = picker.list.visualItemRect(picker.list.currentItem()).center()
    click(picker.list.viewport(), place, modifiers=modifiers)
    settle(window.document)


def test_mixed_marker_sets_offer_angles_forces_and_emg(window):
    open_files(window.document, [recording(name) for name in LABORATORIES])
    groups = window.signals_model.found.shown.groups
    assert {"Joint angles", "Forces, moments and powers", "EMG", "Points"} <= groups.keys()
    pick(window, "right knee flex")
    pick(window, "fp1 fz", Qt.KeyboardModifier.ControlModifier)
    found = window.signals_model.found
    assert (found.signal, *found.further) == ("right knee flexion", "FP1_FZ")
    qualisys = window.document.clips[1]
    force = qualisys.channels[:, qualisys.channel_names.index("FP1_FZ")]
    np.testing.assert_array_equal(found.further["FP1_FZ"][1], force)
    assert np.isnan(found.further["FP1_FZ"][0]).all()
    window.tabs.signal.popup.hide()
    assert not window.signals.grab().isNull()


def test_a_take_is_cut_and_its_mean_made_the_reference(window, tmp_path):
    document, phase = window.document, np.interp(np.arange(331), [0, 90, 200, 330], range(4))
    al.save(
        al.Clip.from_channels(np.sin(np.pi * phase) ** 4, 100, ["knee"]), tmp_path / "squats.csv"
    )
    open_files(document, [tmp_path / "squats.csv"])
    window.menus.actions["cycles"].trigger()
    settle(document)
    spans = [clip.span for clip in document.clips]
    np.testing.assert_allclose(spans, [(0, 91), (90, 201), (200, 331)], atol=12)
    cycles.make_mean_the_reference(document, tmp_path / "mean.npz")
    settle(document)
    mean = document.clips[0]
    assert mean.name == "mean" and mean.channels.max() > 0.98 and len(document.clips) == 4
    document.undo()
    document.undo()
    assert [clip.trim for clip in document.clips] == [None]


def test_the_tab_averages_strides_and_exports_them(window, tmp_path):
    open_files(window.document, [recording(name) for name in LABORATORIES])
    panel = window.tabs.open("curves")
    click(panel.open_button)
    settle(window.document)
    assert panel.cut.currentText() == "Left Foot Strike" and len(panel.study.trials) == 2
    (_, _, _, mean) = panel.plot.amplitude.items
    np.testing.assert_allclose(mean.yData, panel.study.values[:, :, 0].mean(axis=0))
    assert window.tabs.has_figure("mean curves")
    panel.export(tmp_path)
    settle(window.document)
    assert "left knee flexion,Joint angles,deg" in (tmp_path / "signals.csv").read_text()


def test_the_figure_names_its_axes_and_band_and_fits_a_column(serves):
    panel = serves.tabs.open("curves")
    panel.use_open()
    settle(serves.document)
    drawn = draw_figure(panel.plot, DARK, FigureLayout(COLUMN_MM), ".svg", "")()
    texts = [text.strip() for text in ElementTree.fromstring(drawn).itertext()]
    assert {"Amplitude", "Timing", "all, n = 2", "mean ± 1 SD"} <= set(texts)
    assert texts.count("100") >= 2 and texts.count("% of the movement") == 2
    panel.plot.resize(320, 240)
    assert panel.plot.timing.sceneBoundingRect().right() <= 320
    assert "all, n = 2" in panel.plot.amplitude.getAxis("bottom").labelText


def test_conditions_are_sought_beside_a_folder_that_holds_no_table(document, tmp_path, monkeypatch):
    panel, starts = CurvesPanel(document), []
    panel._input = StudyInput([], [], tmp_path / "study")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *a: (starts.append(a[2]), ""))
    panel._ask_for_table()
    assert starts == [str(tmp_path)]


def test_the_way_to_the_parent_folder_can_be_seen(document, tmp_path):
    dialog = QFileDialog(options=QFileDialog.Option.DontUseNativeDialog)
    dialog.setDirectory(str(tmp_path))
    up = dialog.findChild(QToolButton, "toParentButton").grab().toImage()
    assert up.pixelColor(3, 3).lightness() > 100, "Qt's black arrow needs a light ground"
