import shutil

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QFileDialog

import alignment as al
from tests.driving import SERVES, click, drag, settle, wait_until
from viewer.views.library import exports
from viewer.views.library.panel import LibraryPanel


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two serves with the left hand, then three with the right."""
    made = tmp_path_factory.mktemp("takes")
    for path in SERVES:
        shutil.copy(path, made)
    for number in (0, 1):
        al.save(al.load(SERVES[number]).mirrored(), made / f"left_{number}.bvh")
    (made / "broken.bvh").write_text("ROOT")
    return made


@pytest.fixture
def panel(document, folder):
    made = LibraryPanel(document)
    made.resize(1080, 200)
    made.show()
    wait_until(lambda: made.windowHandle().isExposed())
    made.open_folder(folder)
    settle(document)
    made.count.setValue(2)
    yield made
    made.deleteLater()


def on_tree(panel, share):
    return panel.tree.mapFromScene(panel.tree.tree.vb.mapViewToScene(QPointF(share, 2.2)))


def open_row(panel, document, row):
    place = panel.table.visualItemRect(panel.table.topLevelItem(row)).center()
    click(panel.table.viewport(), place)
    settle(document)


def test_dragging_the_cut_regroups_the_takes(panel, monkeypatch):
    # pyqtgraph drops moves that come faster than a hand's.
    monkeypatch.setitem(pg.CONFIG_OPTIONS, "mouseRateLimit", 0)
    assert panel.grouping.labels.tolist() == [0, 0, 1, 1, 1]
    assert "5 takes, 1 skipped" in panel.status.text()
    for share, groups in ((1.06, 1), (0.0, 5)):
        drag(panel.tree, on_tree(panel, panel.tree.cut.value()), on_tree(panel, share))
        assert panel.count.value() == panel.table.topLevelItemCount() == groups


def test_a_group_opens_in_step_with_its_mean_and_spread(panel, document):
    open_row(panel, document, 1)
    mean, *takes = document.preview.clips
    assert mean.name == "mean" and sorted(take.name for take in takes) == [p.stem for p in SERVES]
    assert {take.n_frames for take in takes} == {mean.n_frames}
    low, middle, high = (
        each.yData for each in (panel.curves.low, panel.curves.mean, panel.curves.high)
    )
    assert len(middle) == mean.n_frames and (low < middle).all() and (middle < high).all()
    curves = panel.opened.curves
    heights = [take.positions[:, take.point_names.index("Head"), 1] for take in takes]
    assert np.ptp(curves.mean[:, curves.names.index("Head Y")] - np.mean(heights, axis=0)) < 1e-6
    document.preview.choices[0][1]()
    settle(document)
    assert len(document.clips) == 3 and document.current


def test_another_cut_closes_the_group(panel, document):
    open_row(panel, document, 0)
    panel.count.setValue(5)
    assert panel.opened is None and document.preview is None
    open_row(panel, document, 4)
    panel.commands.save_sample()
    assert "no variance" in document.refusals[0]


def test_a_classified_take_opens_its_group_which_is_saved(panel, document, tmp_path, monkeypatch):
    al.save(al.load(SERVES[2]).mirrored(), tmp_path / "new.bvh")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "new.bvh"), ""))
    panel.commands.ask_to_classify(panel.grouping, tmp_path)
    settle(document)
    assert panel.opened.number == 0
    for target in (tmp_path / "sample.bvh", panel.contents.files[-1]):
        monkeypatch.setattr(exports, "ask_where_to_save", lambda *_, path=target: path)
        panel.commands.save_sample()
        settle(document)
    assert al.load(tmp_path / "sample.bvh").n_frames == panel.opened.mean.n_frames
    assert "is an input" in document.refusals[0]


def test_a_folder_of_one_take_or_none(panel, document, tmp_path):
    panel.open_folder(tmp_path)
    settle(document)
    assert "holds no recordings" in document.refusals[0] and len(panel.contents.files) == 5
    shutil.copy(SERVES[0], tmp_path)
    panel.open_folder(tmp_path)
    settle(document)
    assert panel.table.topLevelItemCount() == 1
