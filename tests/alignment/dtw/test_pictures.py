from itertools import islice

import numpy as np
import pytest

from alignment.dtw import tables
from alignment.dtw.pictures import accumulated_picture, allowed_region, cost_picture
from alignment.dtw.steps import PATTERNS
from alignment.warping.landscape import Landscape
from tests.naive_dtw import METRICS, cost_matrix, every_kind, naive_path, naive_table

ROWS, COLUMNS = np.array([0, 0, 7, 29]), np.arange(0, 40, 2)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("metric", METRICS)
def test_local_costs_at_chosen_cells(metric, gaps):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(30, 4)), rng.normal(size=(40, 4))
    x[7, :2] = np.nan if gaps else 0
    landscape = Landscape(x=x, y=y, metric=metric)
    expected = cost_matrix(landscape)[np.ix_(ROWS, COLUMNS)]
    np.testing.assert_allclose(cost_picture(landscape, ROWS, COLUMNS), expected)


def test_accumulated_costs_are_the_naive_table():
    rng = np.random.default_rng(1)
    landscape = Landscape(x=rng.normal(size=(30, 2)), y=rng.normal(size=(40, 2)))
    table = naive_table(landscape)
    expected = [[table[i, j][frozenset()][0] for j in COLUMNS] for i in ROWS]
    np.testing.assert_allclose(accumulated_picture(landscape, (), ROWS, COLUMNS), expected)


def test_those_of_a_huge_landscape_are_close(monkeypatch):
    landscape = Landscape(x=np.linspace(0, 1, 300)[:, None], y=np.linspace(2, 4, 400)[:, None])
    cells = np.array([150, 299])
    exact = accumulated_picture(landscape, (), cells, cells)
    monkeypatch.setattr(tables, "MOST_CELLS", 8000)
    np.testing.assert_allclose(accumulated_picture(landscape, (), cells, cells), exact, rtol=0.02)


def test_what_is_shaded_holds_no_best_path():
    for landscape, keys in islice(every_kind(seed=7, longest=14), 0, None, 5):
        path, (starts, stops) = naive_path(landscape, keys)[0], allowed_region(landscape, keys)
        assert path is None or all(starts[i] <= j < stops[i] for i, j in path)


def test_limited_steps_shade_all_but_a_parallelogram():
    x = np.zeros((300, 1))
    starts, stops = allowed_region(Landscape(x=x, y=x, steps=PATTERNS["slope2"]), ())
    assert (stops - starts).sum() / 300**2 == pytest.approx(1 / 3, abs=0.01)
