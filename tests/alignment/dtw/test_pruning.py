"""The coarse pass may change the time, and nothing else."""

import numpy as np
import pytest

from alignment import Key
from alignment._util.progress import silent
from alignment.core.cost_model import CostModel
from alignment.dtw import regions
from alignment.dtw._kernels.backtrack import solve_full
from alignment.dtw._pruning import bounds, exact
from alignment.dtw._pruning.quantize import quantize
from alignment.dtw.anchors import anchor_boxes
from alignment.dtw.dp_problem import build_dp_problem
from tests.naive_dtw import random_keys, random_region


def with_spike(values):
    values[len(values) // 2] *= 1e7
    return values


DATA = {
    "noise": lambda rng, shape: rng.normal(size=shape),
    "walk": lambda rng, shape: rng.normal(size=shape).cumsum(axis=0),
    "far": lambda rng, shape: 1e6 + 1e-3 * rng.normal(size=shape).cumsum(axis=0),
    "ties": lambda rng, shape: rng.integers(0, 2, shape).astype(float),
    "near ties": lambda rng, shape: rng.integers(0, 3, shape) + 1e-6 * rng.normal(size=shape),
    "rests": lambda rng, shape: (rng.random((shape[0], 1)) < 0.05).cumsum(axis=0) * np.ones(shape),
    "still": lambda rng, shape: np.ones(shape),
    "spike": lambda rng, shape: with_spike(rng.normal(size=shape)),
    "tiny": lambda rng, shape: 1e-162 * rng.normal(size=shape),
    "huge": lambda rng, shape: 1e130 * rng.normal(size=shape),
}


@pytest.fixture
def solved_cells(monkeypatch):
    """Prunes whatever the size, and lists the cells of each exact solve."""
    monkeypatch.setattr(exact, "LEAST_WORK", 0)
    monkeypatch.setattr(exact, "LEAST_WIDTH", 0)
    monkeypatch.setattr(bounds, "WORK_TO_SHARE", 100_000)
    counts = []

    def counting(dp, progress):
        counts.append(regions.cell_count(dp.region))
        return solve_full(dp, progress)

    monkeypatch.setattr(exact, "solve_full", counting)
    return counts


def assert_same_path(cost_model, keys=()):
    dp = build_dp_problem(cost_model, anchor_boxes(cost_model, keys))
    found, whole = exact.solve_pruned(dp, silent), solve_full(dp, silent)
    assert (found is None) == (whole is None)
    if whole is not None:
        assert found.cost == whole.cost
        np.testing.assert_array_equal(found.cells, whole.cells)


@pytest.mark.parametrize("kept", [1 << 24, 3000])
@pytest.mark.parametrize("kind", DATA)
def test_pruning_keeps_every_bit(kind, kept, solved_cells, monkeypatch):
    monkeypatch.setattr(bounds, "MOST_TOTALS", kept)
    rng = np.random.default_rng(kept)
    for _ in range(60):
        shape, depth = rng.integers(1, rng.choice([5, 40, 300]), 2).tolist(), rng.choice([1, 2, 7])
        x, y = (DATA[kind](rng, (size, depth)) for size in shape)
        metric = str(rng.choice(["euclidean", "sqeuclidean", "cosine"]))
        region = random_region(rng, rng.choice(["none", "none", "parallelogram", "ragged"]), shape)
        keys = random_keys(rng, rng.choice(["none", "exact", "loose"]), shape)
        assert_same_path(CostModel(x=x, y=y, metric=metric, region=region), keys)


@pytest.mark.parametrize("kind", ["noise", "walk", "far"])
def test_few_cells_are_left_for_the_exact_pass(kind, solved_cells):
    rng = np.random.default_rng(0)
    assert_same_path(CostModel(x=DATA[kind](rng, (500, 20)), y=DATA[kind](rng, (550, 20))))
    assert sum(solved_cells) < 0.05 * 500 * 550


def test_a_key_whose_corner_the_coarse_pass_cuts_takes_a_second_solve(solved_cells):
    x = np.linspace(0, 1, 200)[:, None]
    assert_same_path(CostModel(x=x, y=x), [Key((60, 140))])
    assert len(solved_cells) == 2


def test_rounding_stays_within_its_stated_error():
    rng = np.random.default_rng(1)
    x, y = 1e6 + rng.normal(size=(200, 5)), 1e6 + rng.normal(size=(300, 5))
    whole = quantize(x, y)
    a, b = (frames.pairs.view(np.int16).astype(float) for frames in (whole.x, whole.y))
    coarse, true = np.linalg.norm(a[:, None] - b, axis=2), np.linalg.norm(x[:, None] - y, axis=2)
    assert whole.error / 2 < np.abs(coarse - true / whole.unit).max() <= whole.error
