"""`srvt` on functions, against known warps and against fdasrsf."""

import numpy as np
import pytest

import alignment as al

TIMES = np.linspace(0, 1, 201)


def pair(seed):
    """Two functions of unlike heights, and the time of the second at each time of the first."""
    random = np.random.default_rng(seed)
    warp = TIMES + random.uniform(0.04, 0.1) * np.sin(np.pi * random.integers(1, 3) * TIMES)
    weights = random.normal(size=4)

    def shape(times):
        return np.sin(np.pi * np.outer(times, [1, 2, 3, 5])) @ weights

    return shape(warp), 2.5 * shape(TIMES) + 7, warp


def srvt(x, y):
    return al.align([x, y], "srvt").map(np.arange(len(x))) / (len(y) - 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_known_warp_whatever_the_height(seed):
    x, y, warp = pair(seed)
    assert 200 * np.abs(srvt(x, y) - warp).mean() < 0.5


def test_the_warps_are_those_of_fdasrsf():
    utilities = pytest.importorskip("fdasrsf.utility_functions", reason="fdasrsf is absent")
    for seed in range(3):
        x, y, _ = pair(seed)
        y = y * (1 + 0.5 * TIMES)  # so that no warp makes the two the same
        roots = (utilities.f_to_srsf(values, TIMES) for values in (x, y))
        theirs = utilities.optimum_reparam(next(roots), TIMES, next(roots), method="DP2")
        assert 200 * np.abs(srvt(x, y) - theirs).mean() < 1
