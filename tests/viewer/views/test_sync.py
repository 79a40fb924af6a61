"""`sync` in the window and on the command line."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

import alignment as al
from tests.dialogs import answering
from tests.driving import click, open_files, settle
from tests.together import movement, sensor
from viewer.cli.main import main
from viewer.model import edits

STARTS = {"a": 0, "b": 10.25, "c": 22}


@pytest.fixture
def files(tmp_path):
    moved = movement(45)
    for name, start in STARTS.items():
        al.save(sensor(moved, start, 18, 50, seed=ord(name)), tmp_path / f"{name}.csv")
    al.save(sensor(movement(18, 5), 0, 18, 50), tmp_path / "stranger.csv")
    return [str(tmp_path / f"{name}.csv") for name in (*STARTS, "stranger")]


def choose(document, method):
    document.edit("Method", lambda state: edits.set_method(state, method))
    settle(document)


def test_the_tab_comes_with_the_method_and_tells_each_clips_offset(window, files):
    document, tabs = window.document, window.tabs
    place = [tabs.tabText(index) for index in range(tabs.count())].index("Sync")
    assert not tabs.isTabVisible(place)
    choose(document, "sync")
    open_files(document, files)
    click(tabs.tabBar(), tabs.tabBar().tabRect(place).center())
    assert tabs.currentIndex() == place
    panel = tabs.open("sync")
    assert panel.answer.text().startswith("b starts 10.2") and "Good to" in panel.verdict.text()
    offsets, scores = panel.plot.curve.getOriginalDataset()
    assert offsets[scores.argmax()] == pytest.approx(10.25, abs=0.02)
    assert panel.plot.chosen.xData[0] == document.alignment.offset[1]
    assert len(panel.plot.rivals.xData) == 3 and max(panel.plot.rivals.yData) < scores.max() / 2
    panel.clip.setCurrentText("c")
    assert "in common with b" in panel.verdict.text()
    panel.clip.setCurrentText("stranger")
    assert "Nothing clearly relates" in panel.verdict.text()
    choose(document, "linear")
    assert not tabs.isTabVisible(place) and tabs.currentIndex() == 0


def test_the_window_exports_the_table_and_the_figure(window, files, tmp_path):
    def at_20_hz(dialog):
        assert dialog.rate.value() == 50
        dialog.rate.setValue(20)
        dialog.proceed.click()

    document, actions = window.document, window.menus.actions
    choose(document, "linear")
    open_files(document, files[:2])
    assert not actions["export_table"].isEnabled()
    choose(document, "sync")
    with answering(at_20_hz, tmp_path / "table.csv"):
        actions["export_table"].trigger()
    settle(document)
    table = al.load(tmp_path / "table.csv")
    assert table.fps == 20 and table.n_frames == 565
    window.tabs.open("sync")
    window.menus.refresh()
    with answering(lambda dialog: dialog.accept(), tmp_path / "lags.svg"):
        actions["export_sync"].trigger()
    settle(document)
    assert "chosen, 10.2" in "".join(ElementTree.parse(tmp_path / "lags.svg").getroot().itertext())


def test_the_command_prints_the_clocks_and_a_project_keeps_them(files, tmp_path, capsys):
    table, project = tmp_path / "table.csv", str(tmp_path / "p.instep")
    words = ["align", *files[:3], "--method", "sync", "-o", project]
    assert main([*words, "--table", str(table), "--table-rate", "25"]) == 0
    assert "s after a, with no drift" in capsys.readouterr().out
    first = table.read_text()
    assert first.startswith("time (s),a: frame,a: a x,") and first.count("\n") == 1001
    assert main(["align", project, "--json", "--table", str(table), "--table-rate", "25"]) == 0
    out, err = capsys.readouterr()
    assert "saved result" in err and table.read_text() == first
    assert np.allclose(json.loads(out)["offset"], list(STARTS.values()), atol=3e-3)
    assert json.loads(out)["drift"] == [0, 0, 0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--table t.csv", "needs --method sync"),
        ("--method sync --table-rate 5", "Add --table"),
        ("--method sync --table t.npz", "Use .csv"),
        ("--method sync --table t.csv --table-rate fast", "must be a number"),
        ("--method sync --table b.csv", "is an input"),
    ],
)
def test_bad_tables_are_refused(words, message, files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["align", *files[:2], *words.split()]) == 2
    assert message in capsys.readouterr().err
