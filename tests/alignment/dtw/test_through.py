from itertools import islice

import numpy as np
import pytest

from alignment import Key
from alignment.dtw import tables
from alignment.dtw.solver import best_path
from alignment.dtw.through import Through
from alignment.warping.landscape import Landscape
from tests.naive_dtw import every_kind, naive_path


def test_the_cost_through_a_cell_is_that_of_a_solve_with_one_more_key():
    rng, solved = np.random.default_rng(0), 0
    for landscape, keys in islice(every_kind(seed=4, longest=14), 0, None, 2):
        through = Through(landscape, keys)
        cell = tuple(rng.integers(landscape.shape).tolist())
        cost = naive_path(landscape, (*keys, Key(cell)))[1]
        assert through.costs[cell] == cost
        assert through.costs.min() == naive_path(landscape, keys)[1]
        assert (through.path(cell) is None) == (cost == np.inf)
        solved += cost < np.inf
    assert solved > 30


@pytest.mark.parametrize("tolerance", [0, 7])
def test_the_preview_is_the_fresh_solve(tolerance):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(90, 3)), rng.normal(size=(120, 3))
    landscape, others = (
        Landscape(x=x, y=y, origin=(5.0, 1.0)),
        [Key((20, 30)), Key((80, 100), "", 3)],
    )
    through = Through(landscape, others)
    for frames in rng.integers((20, 30), (80, 100), (20, 2)).tolist():
        keys = [others[0], Key(frames, tolerance=tolerance), others[1]]
        np.testing.assert_array_equal(
            through.path(frames, tolerance), best_path(landscape, keys)[0]
        )
    assert through.path((10, 60), tolerance) is None


def test_a_huge_landscape_is_coarsened_and_still_meets_the_key_and_the_corners(monkeypatch):
    monkeypatch.setattr(tables, "MOST_CELLS", 2000)
    x, y = (
        np.sin(9 * np.linspace(0, 1, n) ** power)[:, None] for n, power in ((301, 1), (333, 1.3))
    )
    landscape = Landscape(x=x, y=y)
    through = Through(landscape)
    path, exact = through.path((100, 139)), best_path(landscape, [Key((100, 139))])[0]
    assert through.costs.size <= 2000
    assert [100, 139] in path.tolist()
    assert path[[0, -1]].tolist() == [[0, 0], [300, 332]]
    assert (np.diff(path, axis=0) >= 0).all()
    assert np.abs(np.interp(exact[:, 0], *path.T) - exact[:, 1]).mean() < through.grid.factor
