from dataclasses import replace

import numpy as np
import pytest

from tests.driving import SERVES, open_files, settle
from viewer.theme import LIGHT
from viewer.views.shared_space.panel import SharedSpacePanel


@pytest.fixture
def panel(document):
    made = SharedSpacePanel(document)
    made.resize(1080, 200)
    made.show()
    yield made
    made.hide()
    made.deleteLater()


def solve(document, method, **options):
    document.edit("Method", lambda state: replace(state, method=method, options=options))
    settle(document)


def spread(chart):
    return np.std([curve.yData for curve in chart.curves], axis=0).mean()


def test_it_shows_what_gtw_has_learnt(document, panel):
    solve(document, "gtw", basis_count=7)
    assert panel.message.isVisible()
    open_files(document, SERVES)
    assert not panel.message.isVisible()
    assert (len(panel.warps.curves), len(panel.bases.curves)) == (3, 7)
    assert spread(panel.after) < spread(panel.before) / 3
    assert tuple(panel.objective.curves[0].yData) == document.alignment.objective
    assert {weight.clip for weight in panel.weights.rows} == {0, 1, 2}
    first_axis = panel.after.curves[0].yData
    panel.axis.stepUp()
    assert not np.allclose(panel.after.curves[0].yData, first_axis)
    document.set_theme(LIGHT)
    assert panel.warps.curves[1].opts["pen"].color().name() == LIGHT.clips[1]


def test_it_follows_the_method(document, panel):
    solve(document, "pdtw", rounds=1)
    open_files(document, SERVES[:2])
    assert panel.verdict.text() == "Did not converge"
    assert [part.isVisible() for part in (panel.warps, panel.bases, panel.weights)] == [1, 0, 0]
    solve(document, "linear")
    assert panel.message.isVisible()


def test_it_shows_the_low_rank_and_sparse_parts_of_rctw(document, panel):
    solve(document, "rctw")
    open_files(document, [SERVES[0], SERVES[0].parents[1] / "gallery" / "corrupted.bvh"])
    assert panel.decomposition.isVisible()
    assert [len(row) for row in panel.decomposition.images] == [3, 3]
    assert [parts[2].any() for parts in panel.summary.parts] == [False, True]
