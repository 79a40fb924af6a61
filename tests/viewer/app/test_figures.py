"""Figures for a paper, and all results at once."""

import re
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QDialog

import alignment as al
from tests.dialogs import answering
from tests.driving import settle, wait_until
from tests.projects import state_of, waves
from viewer.model import edits
from viewer.model.state import Keyframe
from viewer.theme import DARK, PAPER
from viewer.views.signal_marks import mean_and_deviation


@pytest.fixture
def three(window, tmp_path):
    keys = Keyframe((10, 20, 30), "lift <b>"), Keyframe((20, 32, 42), "top", 2)
    window.document.reset(state_of(waves(tmp_path / "takes", 3), *keys))
    settle(window.document)
    return window


def export(window, action, *answers):
    window.menus.refresh()
    with answering(*answers):
        window.menus.actions[action].trigger()
    settle(window.document)


def test_a_figure_has_the_chosen_size_on_white_and_leaves_the_window_alone(three, tmp_path):
    def five_by_three_inches(dialog):
        dialog.wide.setValue(127)
        dialog.tall.setValue(76.2)
        dialog.dpi.setValue(200)
        dialog.export_button.click()

    before = three.signals.geometry()
    export(three, "export_signals", five_by_three_inches, tmp_path / "s.png")
    for ending in ("svg", "pdf"):  # The size is remembered.
        export(three, "export_signals", QDialog.accept, tmp_path / f"s.{ending}")
    image = QImage(str(tmp_path / "s.png"))
    assert (image.width(), image.height(), round(image.dotsPerMeterX() * 0.0254)) == (
        1000,
        600,
        200,
    )
    assert image.pixelColor(1, 1) == QColor("white")
    page = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", (tmp_path / "s.pdf").read_bytes())
    assert list(map(float, page.groups())) == [360, 216]
    drawing = ElementTree.parse(tmp_path / "s.svg").getroot()
    assert (drawing.get("width"), drawing.get("height")) == ("127mm", "76.2mm")
    texts = {text.strip() for text in drawing.itertext()}
    assert {"a", "b", "c", "mean (n = 3)", "± 1 SD", "key", "lift <b>", "top"} <= texts
    assert {"seconds", "seconds of a"} <= texts
    assert PAPER.clips[2] in {part.get("stroke") for part in drawing.iter()}
    assert three.document.theme is DARK and three.signals.geometry() == before


def test_the_spread_is_that_of_the_takes_in_step(three):
    traces = [np.arange(float(clip.n_frames)) for clip in three.document.clips]
    mean, deviation = mean_and_deviation(three.document, traces, np.array([10.0]))
    assert (mean, deviation) == (pytest.approx([20]), pytest.approx([10]))


def test_all_results_go_into_a_new_folder_with_their_method(three, tmp_path):
    document = three.document
    document.edit("Method", lambda state: edits.set_method(state, "dtw"))
    document.edit("Option", lambda state: edits.set_options(state, {"metric": "manhattan"}))
    settle(document)
    (place := tmp_path / "out").mkdir()
    (place / "a_results").mkdir()
    export(three, "export_results", place)
    assert sorted(path.name for path in place.iterdir()) == ["a_results", "a_results_2"]
    folder = place / "a_results_2"
    figures = {f"{name}.{kind}" for name in ("matrix", "signals") for kind in ("pdf", "svg", "png")}
    tables = {
        "warp.csv",
        "keys.csv",
        "mean_curves.csv",
        "mean_curves.signals.csv",
        "methods.txt",
        "project.instep",
    }
    tables.add("mean_curves.signals.csv")
    takes = {"1_b_in_step.bvh", "2_c_in_step.bvh"}
    assert {path.name for path in folder.iterdir()} == figures | tables | takes
    paragraph = (folder / "methods.txt").read_text("utf-8").split("\n")[0]
    facts = f"Instep {al.__version__}", '"dtw"', "metric = manhattan", "top (within 2 frames)"
    assert [fact for fact in (*facts, "b (40 frames at 25 Hz)") if fact not in paragraph] == []
    again = al.load_project(folder / "project.instep")
    assert np.array_equal(again.result.path, document.current.path) and not again.notes
    assert al.load(folder / "2_c_in_step.bvh").n_frames == 30 and not document.refusals


def test_what_cannot_be_written_is_named_and_the_rest_is_there(three, tmp_path, monkeypatch):
    def refuse(*_):
        raise al.InstepError("They share nothing.")

    monkeypatch.setattr("viewer.project.exporting.write_curves", refuse)
    export(three, "export_results", tmp_path)
    words = "mean_curves.csv was not written: They share nothing."
    assert words in three.document.refusals[0]
    assert words in (tmp_path / "a_results" / "methods.txt").read_text("utf-8")
    assert (tmp_path / "a_results" / "warp.csv").exists()


def test_a_dendrogram_names_its_takes_only_in_print(window, tmp_path):
    window.opener.open_paths([waves(tmp_path / "takes", 3)[0].parent])
    settle(window.document)
    export(window, "export_dendrogram", QDialog.accept, tmp_path / "tree.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "tree.svg").getroot().itertext()}
    assert {"a.bvh", "b.bvh", "c.bvh"} <= texts
    assert not window.tabs.open_figure("dendrogram").tree.getAxis("right").isVisible()


@pytest.mark.parametrize("action", ["export_matrix", "export_results"])
def test_an_export_that_waits_never_writes_other_work_under_its_name(three, tmp_path, action):
    document, going, out = three.document, threading.Event(), tmp_path / "out"
    out.mkdir()
    answers = [QDialog.accept, out / "m.png"] if action == "export_matrix" else [out]
    document.jobs.start("slow view", "", lambda _: going.wait(60), lambda _: None)
    three.menus.refresh()
    with answering(*answers):
        three.menus.actions[action].trigger()
    document.reset(state_of(waves(tmp_path / "others")))
    going.set()
    wait_until(lambda: document.refusals or any(out.iterdir()))
    settle(document)
    assert not any(out.iterdir()) and "clips changed" in document.refusals[0]
