import numpy as np
import pytest

from alignment.analysis.consistency.warps import random_warp, warp_through

TIMES = np.linspace(0, 1, 201)


def test_random_warps_rise_and_are_far_from_the_identity():
    warps = np.array([random_warp(np.random.default_rng(seed), 201) for seed in range(200)])
    assert (np.diff(warps) > 0).all() and (warps[:, [0, -1]] == (0, 1)).all()
    assert np.abs(warps - TIMES).mean() == pytest.approx(0.075, abs=0.008)


def test_a_drawn_curve_is_followed():
    curve = TIMES + 0.1 * np.sin(2 * np.pi * TIMES)
    drawn = np.column_stack([TIMES, curve])[::-7]
    np.testing.assert_allclose(warp_through(drawn, 201), curve, atol=0.01)


@pytest.mark.parametrize("count", [1, 2, 5, 300])
def test_any_scribble_becomes_a_warp(count):
    for seed in range(10):
        warp = warp_through(np.random.default_rng(seed).uniform(-0.5, 1.5, (count, 2)), 201)
        speeds = np.diff(warp) * 200
        assert warp[[0, -1]].tolist() == [0, 1]
        assert 0.19 < speeds.min() <= speeds.max() < 5.01
