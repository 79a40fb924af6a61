from itertools import islice

import numpy as np
import pytest

from alignment import Key
from alignment.core.cost_model import CostModel
from alignment.dtw import forward_backward
from alignment.dtw.forward_backward import ForwardBackward
from alignment.dtw.solve import best_path
from tests.naive_dtw import every_kind, naive_path

pytestmark = pytest.mark.usefixtures("backend")


def test_the_cost_through_a_cell_is_that_of_a_solve_with_one_more_key():
    rng, solved = np.random.default_rng(0), 0
    for cost_model, keys in islice(every_kind(seed=4, longest=14), 0, None, 2):
        through = ForwardBackward(cost_model, keys)
        cell = tuple(rng.integers(cost_model.shape).tolist())
        cost = naive_path(cost_model, (*keys, Key(cell)))[1]
        assert through.costs[cell] == cost
        assert through.costs.min() == naive_path(cost_model, keys)[1]
        assert (through.path(cell) is None) == (cost == np.inf)
        solved += cost < np.inf
    assert solved > 30


@pytest.mark.parametrize("tolerance", [0, 7])
def test_the_preview_is_the_fresh_solve(tolerance):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(90, 3)), rng.normal(size=(120, 3))
    cost_model, others = (
        CostModel(x=x, y=y, origin=(5.0, 1.0)),
        [Key((20, 30)), Key((80, 100), "", 3)],
    )
    through = ForwardBackward(cost_model, others)
    for frames in rng.integers((20, 30), (80, 100), (20, 2)).tolist():
        keys = [others[0], Key(frames, tolerance=tolerance), others[1]]
        np.testing.assert_array_equal(
            through.path(frames, tolerance), best_path(cost_model, keys)[0]
        )
    assert through.path((10, 60), tolerance) is None


def test_a_huge_cost_model_is_coarsened_and_still_meets_the_key_and_the_corners(monkeypatch):
    monkeypatch.setattr(forward_backward, "MOST_CELLS", 2000)
    x, y = (
        np.sin(9 * np.linspace(0, 1, n) ** power)[:, None] for n, power in ((301, 1), (333, 1.3))
    )
    cost_model = CostModel(x=x, y=y)
    through = ForwardBackward(cost_model)
    path, exact = through.path((100, 139)), best_path(cost_model, [Key((100, 139))])[0]
    assert through.costs.size <= 2000
    assert [100, 139] in path.tolist()
    assert path[[0, -1]].tolist() == [[0, 0], [300, 332]]
    assert (np.diff(path, axis=0) >= 0).all()
    assert np.abs(np.interp(exact[:, 0], *path.T) - exact[:, 1]).mean() < through.grid.factor
