"""What every export of the window has in common."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage

from tests.data import recording
from tests.dialogs import answering
from tests.driving import settle, wait_until
from tests.projects import state_of, waves
from viewer.app.tabs import FIGURES
from viewer.model import edits
from viewer.model.view_state import Stretch
from viewer.theme import PAPER
from viewer.widgets.plot.figures import KINDS


def proceed(dialog):
    wait_until(dialog.export_button.isEnabled)
    dialog.export_button.click()


def export(window, action, path):
    window.menus.refresh()
    choices = [proceed] if path.suffix in KINDS or action == "export_take" else []
    with answering(*choices, path):
        window.menus.actions[action].trigger()
    settle(window.document)


def run_check(window):
    settings = window.tabs.open("check").settings
    settings.methods.setCurrentText("This method")
    settings.numbers["trials"].setValue(1)
    window.tabs.run_check()
    settle(window.document)


def test_every_tab_exports_its_figure_once_it_has_one(window, tmp_path):
    document, files = window.document, waves(tmp_path / "takes", 3)
    assert not any(map(window.tabs.has_figure, FIGURES))
    document.reset(state_of(files[:2]))
    run_check(window)
    document.edit("Method", lambda state: edits.set_method(state, "ctw"))
    document.select_stretch(Stretch(0, 5, 25))
    window.tabs.find_movement()
    window.opener.open_paths([tmp_path / "takes"])
    settle(document)
    assert window.tabs.has_figure("dendrogram") and not window.tabs.has_figure("group curve")
    window.tabs.open("library").open_group(0)
    window.tabs.open("space")
    window.tabs.open("curves").use_open()
    settle(document)
    words = {"signals": "a", "shared space": "Warps", "check": "copy, %", "search": "distance"}
    words |= {"dendrogram": "distances", "group curve": "0 s", "mean curves": "n = 2"}
    for name in FIGURES.keys() - {"sync"}:  # it needs another method: see views/test_sync.py
        for ending in ("svg", "png", "pdf"):
            export(window, f"export_{name.replace(' ', '_')}", tmp_path / f"{name}.{ending}")
        drawing = ElementTree.parse(tmp_path / f"{name}.svg").getroot()
        assert words[name] in "".join(drawing.itertext()), name
        assert PAPER.clips[0] in {part.get("stroke") for part in drawing.iter()}, name
        assert QImage(str(tmp_path / f"{name}.png")).width() == round(180 / 25.4 * 300)
    assert not document.refusals


@pytest.mark.parametrize("kind", ["costs", "skeleton"])
def test_no_export_replaces_a_file_behind_the_work(kind, window, tmp_path):
    document = window.document
    if kind == "costs":
        np.savetxt(file := tmp_path / "costs.csv", np.ones((30, 40)), delimiter=",")
        state = edits.set_method(state_of(waves(tmp_path), (10, 20)), "dtw")
        document.reset(edits.set_options(state, {"costs": file}))
    else:
        take = shutil.copyfile(recording("cmu/02_01.amc"), tmp_path / "02_01.amc")
        file = shutil.copyfile(recording("cmu/02.asf"), tmp_path / "02.asf")
        document.reset(state_of([take, take], (10, 20)))
    before = file.read_bytes()
    for name in ("link.csv", "link.png", "link.bvh"):
        (tmp_path / name).symlink_to(file)
    run_check(window)
    window.tabs.open("check").export(tmp_path / "link.csv")
    endings = {"warp": "csv", "curves": "csv", "keys": "csv", "matrix": "png", "take": "bvh"}
    for name, ending in endings.items():
        export(window, f"export_{name}", tmp_path / f"link.{ending}")
    assert len(document.refusals) == 6 and all("is an input" in each for each in document.refusals)
    assert file.read_bytes() == before
