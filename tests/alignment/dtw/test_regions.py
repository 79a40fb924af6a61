from itertools import product

import numpy as np
import pytest

from alignment.dtw.regions import band, cell_count, parallelogram

SHAPES = list(product(range(1, 30), repeat=2))


def holds_a_classic_path(region, columns):
    starts, stops = region
    corners = starts[0] == 0 and stops[-1] == columns
    rising = (np.diff(starts) >= 0).all() and (np.diff(stops) >= 0).all()
    return corners and rising and (starts < stops).all() and (starts[1:] <= stops[:-1]).all()


@pytest.mark.parametrize("width", [0, 1, 4])
def test_a_band_holds_a_path_whatever_the_lengths(width):
    assert all(holds_a_classic_path(band(shape, width), shape[1]) for shape in SHAPES)


@pytest.mark.parametrize("slope", [1, 1.3, 2, 7])
def test_a_parallelogram_holds_a_path_and_every_cell_within_its_slopes(slope):
    for n, m in SHAPES:
        if max(n, m) - 1 > slope * (min(n, m) - 1):
            continue
        region, (i, j) = parallelogram((n, m), slope), np.indices((n, m))
        within = [
            np.maximum(a, b) <= slope * np.minimum(a, b)
            for a, b in ((i, j), (n - 1 - i, m - 1 - j))
        ]
        inside = (region.starts[:, None] <= j) & (j < region.stops[:, None])
        assert inside[within[0] & within[1]].all()
        assert holds_a_classic_path(region, m)


def test_a_parallelogram_has_the_area_that_its_slope_gives():
    assert cell_count(parallelogram((1000, 1000), 3)) / 1000**2 == pytest.approx(1 / 2, abs=0.005)
