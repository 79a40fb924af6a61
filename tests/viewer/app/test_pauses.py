"""Long work on the GUI thread is cut into steps, and a drag repaints little. Nothing is timed."""

from xml.etree import ElementTree

import numpy as np
from PySide6.QtWidgets import QFileDialog

from tests.driving import move, press, settle, wait_until
from tests.looking import pixels, put_keys, shows
from tests.projects import state_of, waves
from viewer.app.tabs import TABS
from viewer.model import edits
from viewer.theme import DARK, LIGHT
from viewer.widgets import graphs
from viewer.widgets.plot import figures


def test_a_drag_repaints_only_what_it_moves_and_misses_nothing(serves, monkeypatch):
    matrix, plots = serves.matrix, (serves.matrix, serves.signals, serves.timeline)
    put_keys(serves.document, (120, 90))
    press(matrix, matrix.point_of(120, 90))
    settle(serves.document)
    before, repainted = [pixels(plot) for plot in plots], []
    with monkeypatch.context() as patch:
        for plot in plots:
            patch.setattr(plot, "paint_still", repainted.append)
        move(matrix, matrix.point_of(150, 200))
        dragged = [pixels(plot) for plot in plots]
    assert not repainted
    for plot, old, quick in zip(plots, before, dragged, strict=True):
        plot.redraw()
        assert np.array_equal(quick, pixels(plot)) and not np.array_equal(quick, old)


def test_a_clicked_tab_gets_its_plots_one_at_a_turn(window, monkeypatch):
    turn, made_in, bare_plot = [0], [], graphs._bare_plot
    monkeypatch.setattr(graphs, "_bare_plot", lambda: made_in.append(turn[0]) or bare_plot())
    window.document.jobs.changed.connect(lambda: turn.__setitem__(0, turn[0] + 1))
    for index, tab in enumerate(TABS.values(), 1):
        made_in.clear()
        window.tabs.setCurrentIndex(index)
        assert not made_in
        settle(window.document)
        assert len(set(made_in)) == len(made_in) == tab.plots and not graphs._made_ahead
        assert window.tabs.widget(index).findChild(tab.load())


def test_a_check_that_waits_for_its_tab_does_not_run_on_later_clips(window, tmp_path):
    files = waves(tmp_path, 3)
    window.document.reset(state_of(files[:2]))
    window.tabs.run_check()
    window.document.reset(state_of(files[1:]))
    settle(window.document)
    assert not window.tabs.open("check").rows


def test_an_edit_between_the_figures_of_all_results_is_in_all_of_them(
    window, tmp_path, monkeypatch
):
    document, drawn, themes, draw = window.document, [], [], figures.draw_figure
    document.reset(state_of(waves(tmp_path / "takes", 2)))
    settle(document)
    document.theme_changed.connect(lambda: themes.append(document.theme))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    monkeypatch.setattr(figures, "draw_figure", lambda *given: drawn.append(1) or draw(*given))
    window.menus.actions["export_results"].trigger()
    wait_until(lambda: len(drawn) > 1)
    assert len(drawn) < 6
    take = document.state.takes[0].with_clip(name="renamed")
    document.edit("Rename", lambda state: edits.put_take(state, 0, take))
    wait_until((tmp_path / "a_results").exists)
    for name in ("matrix", "signals"):
        drawing = ElementTree.parse(tmp_path / "a_results" / f"{name}.svg").getroot()
        assert "renamed" in "".join(drawing.itertext())
    assert not themes


def test_a_hidden_tab_takes_up_a_theme_when_it_is_shown(window):
    panel = window.tabs.open("check")
    window.tabs.open("")
    window.document.set_theme(LIGHT)
    assert panel.plot.backgroundBrush().color().name() == DARK.canvas
    window.tabs.open("check")
    assert panel.plot.backgroundBrush().color().name() == LIGHT.canvas
    assert shows(window.status, window.status.rect().center(), LIGHT.window, within=0)
