import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPointF

import alignment as al
from alignment.analysis.consistency.experiment import TIMES
from tests.driving import (
    SERVES,
    click,
    drag,
    open_files,
    settle,
    show_with_focus,
    type_keys,
    wait_until,
)
from viewer.formatting import as_percent
from viewer.model import edits
from viewer.model.state import State
from viewer.theme import LIGHT
from viewer.views.check.panel import CheckPanel


@pytest.fixture
def panel(document):
    """On one serve, set to check srvt alone, briefly."""
    made = CheckPanel(document)
    show_with_focus(made, 1080, 200)
    document.reset(State(method="srvt", options={"joints": ("arms",)}))
    open_files(document, SERVES[:1])
    made.settings.methods.setCurrentText("This method")
    made.settings.numbers["trials"].setValue(2)
    made.settings.numbers["frames"].setValue(50)
    yield made
    document.jobs.close(patience=60)
    made.deleteLater()
    wait_until(lambda: True)


def run(panel, document):
    click(panel.run_button)
    settle(document)


def on_plot(panel, x, y):
    return panel.plot.mapFromScene(panel.plot.warps.vb.mapViewToScene(QPointF(x, y)))


def test_the_table_and_its_export_hold_the_librarys_figures(panel, document, tmp_path, monkeypatch):
    panel.settings.numbers["noise"].setValue(0.5)
    panel.settings.properties.setChecked(True)
    run(panel, document)
    plain, keyed = (
        al.check(
            document.clips[0], "srvt", 2, 50, keys=keys, noise=0.005, joints="arms", properties=True
        )
        for keys in (False, True)
    )
    figures = plain.error, keyed.error, plain.properties["transitivity"]
    assert [panel.table.item(0, at).text() for at in (1, 3, 8)] == list(map(as_percent, figures))
    offered = []

    def choose(parent, title, suggested, kinds):
        offered.append(suggested)
        return tmp_path / "check.csv"

    monkeypatch.setattr("viewer.views.check.panel.ask_where_to_save", choose)
    click(panel.export_button)
    settle(document)
    assert offered == [Path.home() / "serve_1_check.csv"], "not among the demos"
    with (tmp_path / "check.csv").open(newline="") as file:
        assert [float(row["error"]) for row in csv.DictReader(file)] == [plain.error, keyed.error]


def test_every_usual_method_is_drawn_over_the_true_warp(panel, document):
    panel.settings.methods.setCurrentText("Usual methods")
    panel.resize(1000, 200)  # as in a window of 1280 pixels
    run(panel, document)
    assert panel.table.horizontalHeader().length() <= panel.table.viewport().width()
    document.set_theme(LIGHT)
    assert len(panel.rows) == 14
    truth, *others, chosen = (curve.yData for curve in panel.plot.warps.items)
    assert len(others) == 6
    names = [panel.table.item(row, 0).text() for row in range(panel.table.rowCount())]
    assert names[0] == "Square-root velocity" and not set(names) & set(panel.table.methods)
    panel.table.setCurrentCell(0, 3)
    assert panel.plot.legend_entries[1].text == "Square-root velocity"
    assert np.abs(chosen - truth).mean() < 1 < np.abs(others[-1] - truth).mean()


def test_a_drawn_warp_is_checked_until_it_is_put_away(panel, document):
    drag(panel.plot, on_plot(panel, 30, 15), on_plot(panel, 70, 45))
    settle(document)
    assert panel.rows[0].check.found[:, 500] == pytest.approx(0.3, abs=0.02)
    type_keys(panel.plot, "Up")
    settle(document)
    assert panel.rows[0].check.found[:, 500] == pytest.approx(0.36, abs=0.03)
    click(panel.random_button)
    settle(document)
    assert len(set(panel.rows[0].check.errors)) == 2


def test_the_recovered_figure_moves_with_the_original(panel, document):
    run(panel, document)
    click(panel.play_button)
    settle(document)
    original, warped, recovered = document.preview.clips
    assert [clip.name for clip in document.preview.clips] == ["original", "warped", "recovered"]
    apart = [np.abs(clip.positions - original.positions).mean() for clip in (warped, recovered)]
    assert apart[1] < apart[0] / 5
    assert document.playhead.playing


def test_cancel_stops_the_check(panel, document):
    panel.settings.numbers["trials"].setValue(1000)
    click(panel.run_button)
    wait_until(panel.table.isVisible)
    assert panel.run_button.text() == "Cancel"
    run(panel, document)
    assert (panel.rows, panel.run_button.text()) == ([], "Run")


def test_results_go_with_their_clip(panel, document):
    run(panel, document)
    document.undo()
    assert not (panel.rows or panel.run_button.isEnabled() or panel.play_button.isEnabled())
    assert panel.message.isVisible() and "Open a clip" in panel.message.text()


def test_a_clip_that_stands_still_is_explained(panel, document, tmp_path):
    (still := tmp_path / "still.csv").write_text("time,knee\n0,1\n0.1,1\n0.2,1\n")
    document.open_files([still], instead=True)
    settle(document)
    run(panel, document)
    assert panel.message.isVisible() and "stands still" in panel.message.text()


def test_the_users_own_keys_anchor_the_method(panel, document, tmp_path):
    document.edit("Method", lambda state: edits.set_method(state, "linear"))
    document.edit("Trim", lambda state: edits.set_trim(state, 0, 50, 149))
    click(panel.settings.own_keys, QPointF(8, panel.settings.own_keys.height() / 2))
    run(panel, document)
    assert "has no keys" in panel.message.text()
    for frame in (10, 70, 90, 110, 130):  # The first is trimmed away.
        document.add_key([frame])
    run(panel, document)
    plain, keyed = (row.check for row in panel.rows)
    frames = np.array([10, 20, 30, 40])  # 99 frames were resampled to 50.
    for trial, found in enumerate(keyed.found):
        truth = panel._run.experiment.truth(trial)
        assert np.abs(np.interp(frames / 49, TIMES, found - truth)).max() * 49 < 0.55
    assert keyed.error < plain.error / 2
    panel.export(tmp_path / "check.csv")
    settle(document)
    assert ",linear,own," in (tmp_path / "check.csv").read_text("utf-8")
