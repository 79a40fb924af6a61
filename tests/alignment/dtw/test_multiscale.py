import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import alignment as al
from alignment._util.progress import silent
from alignment.core.cost_model import CostModel
from alignment.dtw.multiscale import coarse_to_fine, coarsen, pyramid_path
from alignment.dtw.solve import best_path


def warped_pair(n, depth=6):
    """A smooth signal, a copy of it at a changing speed, and the copy's frames in the first."""
    x = gaussian_filter1d(np.random.default_rng(0).normal(size=(n, depth)), 6, axis=0)
    share = np.linspace(0, 1, n + n // 10)
    truth = (n - 1) * (share + 0.04 * np.sin(2 * np.pi * share))
    return x, np.column_stack([np.interp(truth, np.arange(n), column) for column in x.T]), truth


def test_a_long_pair_is_within_a_frame_of_its_known_warp():
    x, y, truth = warped_pair(40_000)
    found = al.align([x, y], "multiscale")
    assert np.abs(found.map(np.arange(len(y)), 1, 0) - truth).max() < 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"steps": "slope2"},
        {"steps": "slope3", "metric": "cosine"},
        {"slope": 1.4, "step_weights": (2, 1, 1)},
        {"keys": [(700, 741), al.Key((1500, 1700), tolerance=30)]},
        {"free_start": "other", "free_end": "reference"},
    ],
)
def test_it_finds_the_exact_path_of_a_smooth_pair_with_any_options(options):
    x, y, _ = warped_pair(2000)
    y[900:950, :2] = y[1200:1203] = np.nan
    exact, found = (al.align([x, y], method, **options) for method in ("dtw", "multiscale"))
    np.testing.assert_array_equal(found.path, exact.path)


def test_a_wider_neighbourhood_never_costs_more_and_ends_exact():
    clips = np.random.default_rng(1).normal(size=(2, 500, 2))
    costs = [al.align(clips, "multiscale", radius=radius).cost for radius in (0, 10, 500)]
    assert costs[0] > costs[1] >= costs[2] == al.align(clips, "dtw").cost


@pytest.mark.parametrize("n", [1501, 1502, 1503, 1504])
def test_lengths_at_the_very_limit_of_the_steps_still_have_their_path(n):
    rng = np.random.default_rng(2)
    clips, key = [rng.normal(size=n), rng.normal(size=2 * n - 30)], (701, 1402)
    found = al.align(clips, "multiscale", keys=[key], steps="slope2", radius=0)
    assert list(key) in found.path.tolist()


def test_each_level_is_guided_by_the_one_before_until_one_fails():
    def solve(level, guide, progress):
        progress(1.0, "")
        return None if level == "!" else (guide or "") + level

    shares = []
    assert coarse_to_fine("abc", solve, lambda done, stage: shares.append(done)) == "abc"
    assert shares == pytest.approx([1 / 7, 3 / 7, 1])
    assert coarse_to_fine("a!c", solve, silent) is None


def test_a_pyramid_finds_the_exact_path_of_a_smooth_pair():
    x, y, _ = warped_pair(600)
    fine, keys = CostModel(x=x, y=y), [al.Key((300, 330))]
    path, cost = pyramid_path([coarsen(fine, 9), coarsen(fine, 3), fine], [0, 8, 8], keys)
    exact, least = best_path(fine, keys)
    np.testing.assert_array_equal(path, exact)
    assert cost == least


def test_a_pyramid_keeps_near_a_misleading_guide():
    x, y, _ = warped_pair(600)
    fine = CostModel(x=x, y=y)
    flat = coarsen(CostModel(x=0 * x, y=0 * y), 3)
    assert pyramid_path([flat, fine], [0, 2], [])[1] > 2 * best_path(fine)[1]
