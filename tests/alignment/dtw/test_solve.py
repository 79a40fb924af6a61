from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from alignment import InstepError, Key
from alignment.core.cost_model import CLASSIC, CostModel
from alignment.dtw._kernels import sweep
from alignment.dtw._numpy import recurrence
from alignment.dtw.solve import best_path
from alignment.dtw.steps import LONGEST, slope_limited, weight_steps
from tests.naive_dtw import METRICS, every_kind, naive_path, random_ends, random_keys, random_region

pytestmark = pytest.mark.usefixtures("backend")


def assert_as_naive(cost_model, keys):
    expected, cost = naive_path(cost_model, keys)
    if expected is None:
        with pytest.raises(InstepError):
            best_path(cost_model, keys)
        return False
    path, found = best_path(cost_model, keys)
    assert found == pytest.approx(cost, rel=1e-12, abs=1e-12)
    np.testing.assert_array_equal(path, expected)
    return True


def test_every_combination_gives_the_naive_path_ties_included():
    solved = [assert_as_naive(*problem) for problem in every_kind(seed=0)]
    assert 0.6 < np.mean(solved) < 1


def test_a_problem_too_large_to_keep_is_swept_in_sections(monkeypatch):
    monkeypatch.setattr(sweep, "MOST_CHOICES", 40)
    monkeypatch.setattr(sweep, "WORK_PER_CALL", 1000)
    monkeypatch.setattr(recurrence, "_MOST_PRICES", 1)
    problems = list(every_kind(seed=1, longest=60))[::17]
    assert sum(assert_as_naive(*problem) for problem in problems) > 10


@pytest.mark.parametrize("weights", [(1, 1, 1), (2, 1, 0.5), (1, 0, 1)])
def test_classic_steps_along_anti_diagonals_give_the_naive_path(weights, monkeypatch):
    monkeypatch.setattr(recurrence, "_MOST_PRICES", 1)
    rng = np.random.default_rng(5)
    for region, keys, ends in product(["none", "ragged"], ["none", "loose"], ["pinned", "priced"]):
        shape = int(rng.integers(66, 90)), int(rng.integers(20, 50))
        costs = np.where(rng.random(shape) < 0.02, np.inf, rng.integers(-1, 3, shape))
        cost_model = CostModel(
            x=np.zeros((shape[0], 1)),
            y=np.zeros((shape[1], 1)),
            matrix=costs,
            steps=weight_steps(CLASSIC, *weights),
            region=random_region(rng, region, shape),
            ends=random_ends(rng, ends, shape),
        )
        assert_as_naive(cost_model, random_keys(rng, keys, shape))


def test_the_longest_moves_reach_across_strips(monkeypatch):
    monkeypatch.setattr(recurrence, "_MOST_PRICES", 1)
    rng = np.random.default_rng(6)
    x, y = rng.integers(0, 3, (100, 1)).astype(float), rng.integers(0, 3, (30, 1)).astype(float)
    assert assert_as_naive(CostModel(x=x, y=y, steps=slope_limited(LONGEST)), ())
    assert assert_as_naive(CostModel(x=y, y=x, steps=slope_limited(LONGEST)), ())


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("metric", METRICS)
def test_metrics_leave_gaps_out(metric, gaps):
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(23, 7)), rng.normal(size=(30, 7))
    for values in (x, y) if gaps else ():
        values[:, 2:][rng.random((len(values), 5)) < 0.3] = np.nan
    assert assert_as_naive(CostModel(x=x, y=y, metric=metric), ())


def test_keys_and_path_are_in_frames_whatever_the_cells():
    rng = np.random.default_rng(3)
    plain = CostModel(x=rng.normal(size=(20, 2)), y=rng.normal(size=(25, 2)))
    strided = replace(plain, origin=(10.0, 0.5), stride=(2.0, 3.0))
    path, cost = best_path(strided, [Key((20.4, 54.0))])
    cells, expected = naive_path(plain, [Key((5, 18))])
    np.testing.assert_array_equal(path, cells * [2, 3] + [10, 0.5])
    assert cost == pytest.approx(expected)
