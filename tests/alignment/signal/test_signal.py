import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_point_gaps
from alignment.signal.noise import noise_level, robust_sigma
from alignment.signal.scaling import standardize

NOISE = np.random.default_rng(0).normal(size=(4000, 50))


@pytest.mark.parametrize("sigma", [0.1, 0.5, 3, 20, 500])
def test_smoothing_leaves_a_line_as_it_is_up_to_its_ends(sigma):
    line = np.linspace([0, 5], [1, -5], 100)
    assert gaussian_smooth(line, sigma) == pytest.approx(line)


@pytest.mark.parametrize(("sigma", "within"), [(2, 1e-12), (20, 0.04)])
def test_away_from_the_ends_it_is_a_gaussian(sigma, within, backend):
    apart = gaussian_smooth(NOISE, sigma) - gaussian_filter1d(NOISE, sigma, axis=0)
    assert np.abs(apart[100:-100]).max() < within


def test_the_ends_are_smoothed_unless_they_are_pinned():
    assert gaussian_smooth(NOISE, 5)[0].std() < 0.7
    assert gaussian_smooth(NOISE, 5, ends="pinned")[[0, -1]] == pytest.approx(NOISE[[0, -1]])


def test_noise_is_measured_under_a_movement_and_among_outliers():
    moving = 0.01 * NOISE + np.sin(np.arange(4000) / 30)[:, None]
    assert noise_level(moving).mean() == pytest.approx(0.01, rel=0.05)
    assert robust_sigma(NOISE, 0.25).mean() == pytest.approx(1, rel=0.02)
    assert robust_sigma(np.where(NOISE[::-1] > 2, 1e6, NOISE)).mean() == pytest.approx(1, rel=0.05)


def test_standardising_passes_over_gaps_and_takes_rounding_for_no_signal():
    values = np.array([[1e300, 0.3, np.nan], [-1e300, 0.1 + 0.2, 1], [np.nan, 0.3, 3]])
    np.testing.assert_allclose(standardize(values), [[1, 0, np.nan], [-1, 0, -1], [np.nan, 0, 1]])


def test_a_lost_point_travels_on_with_the_others():
    body = np.arange(30.0)[:, None, None] * [0.1, 0, 0] + NOISE[:4, :3]
    seen = body.copy()
    seen[20:, 0] = seen[5:9, 1] = np.nan
    assert fill_point_gaps(seen) == pytest.approx(body)
