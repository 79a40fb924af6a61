from itertools import islice

import numpy as np
import pytest

from alignment.core.cost_model import CostModel
from alignment.dtw import forward_backward
from alignment.dtw.matrices import accumulated_cost_matrix, allowed_region, local_cost_matrix
from alignment.dtw.steps import PATTERNS
from tests.naive_dtw import METRICS, cost_matrix, every_kind, naive_path, naive_table

ROWS, COLUMNS = np.array([0, 0, 7, 29]), np.arange(0, 40, 2)

pytestmark = pytest.mark.usefixtures("backend")


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("metric", METRICS)
def test_local_costs_at_chosen_cells(metric, gaps):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(30, 4)), rng.normal(size=(40, 4))
    x[7, :2] = np.nan if gaps else 0
    cost_model = CostModel(x=x, y=y, metric=metric)
    expected = cost_matrix(cost_model)[np.ix_(ROWS, COLUMNS)]
    np.testing.assert_allclose(local_cost_matrix(cost_model, ROWS, COLUMNS), expected)


def test_accumulated_costs_are_the_naive_table():
    rng = np.random.default_rng(1)
    cost_model = CostModel(x=rng.normal(size=(30, 2)), y=rng.normal(size=(40, 2)))
    table = naive_table(cost_model)
    expected = [[table[i, j][frozenset()][0] for j in COLUMNS] for i in ROWS]
    np.testing.assert_allclose(accumulated_cost_matrix(cost_model, (), ROWS, COLUMNS), expected)


def test_those_of_a_huge_cost_model_are_close(monkeypatch):
    cost_model = CostModel(x=np.linspace(0, 1, 300)[:, None], y=np.linspace(2, 4, 400)[:, None])
    cells = np.array([150, 299])
    exact = accumulated_cost_matrix(cost_model, (), cells, cells)
    monkeypatch.setattr(forward_backward, "MOST_CELLS", 8000)
    np.testing.assert_allclose(
        accumulated_cost_matrix(cost_model, (), cells, cells), exact, rtol=0.02
    )


def test_what_is_shaded_holds_no_best_path():
    for cost_model, keys in islice(every_kind(seed=7, longest=14), 0, None, 5):
        path, (starts, stops) = naive_path(cost_model, keys)[0], allowed_region(cost_model, keys)
        assert path is None or all(starts[i] <= j < stops[i] for i, j in path)


def test_limited_steps_shade_all_but_a_parallelogram():
    x = np.zeros((300, 1))
    starts, stops = allowed_region(CostModel(x=x, y=x, steps=PATTERNS["slope2"]), ())
    assert (stops - starts).sum() / 300**2 == pytest.approx(1 / 3, abs=0.01)
