import numpy as np
import pytest

from alignment.methods.auto.gauss_newton import gauss_newton_sums
from alignment.methods.auto.time_scale import estimate_time_scale
from alignment.signal.local_regression import as_single, local_fit
from alignment.signal.noise import noise_level
from alignment.signal.resample import interpolate

pytestmark = pytest.mark.usefixtures("backend")


@pytest.mark.parametrize("at", [0, 0.4, 17.3, 39])
def test_a_local_fit_is_weighted_least_squares(at):
    values, offsets = np.random.default_rng(0).normal(size=(40, 3)), np.arange(40) - at
    roots = np.exp(-0.25 * (offsets / 2) ** 2) * (np.abs(offsets) <= 6)
    slope, value = np.polyfit(offsets, values, 1, w=roots)
    assert local_fit(values, [at], 2)[0] == pytest.approx(value, abs=1e-5)
    assert local_fit(values, [at], 2, slope=True)[0] == pytest.approx(slope, abs=1e-5)


def test_misfits_equal_plain_array_arithmetic_and_skip_gaps():
    rng = np.random.default_rng(0)
    first, second, offsets = (as_single(rng.normal(size=(n, 5))) for n in (30, 40, 4))
    first[:, 2] = np.nan
    path = np.column_stack([rng.uniform(1, 27, 20), rng.uniform(1, 37, 20)])
    r = interpolate(first, path[:, 0]) - 1.5 * interpolate(second, path[:, 1])
    r -= interpolate(offsets, np.linspace(0, 3, 20))
    j = 2 * interpolate(np.gradient(first, axis=0), path[:, 0])
    j += 3 * 1.5 * interpolate(np.gradient(second, axis=0), path[:, 1])
    found = gauss_newton_sums(first, second, path, np.array([2.0, 3.0]), 1.5, offsets)
    assert found == pytest.approx(np.nansum([r * r, r * j, j * j], axis=2), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("period", [40, 400])
def test_the_beat_is_a_quarter_cycle_whatever_rest_and_noise_are_added(period):
    wave = np.sin(np.arange(6 * period) * 2 * np.pi / period)[:, None]
    padded = np.pad(wave, ((10 * period, 3 * period), (0, 0)))
    noisy = padded + np.random.default_rng(0).normal(0, 0.05, padded.shape)
    assert [estimate_time_scale(each) for each in (wave, padded, noisy)] == pytest.approx(
        [period / 4] * 3, 0.25
    )
    assert noise_level(noisy) == pytest.approx(0.05, rel=0.25)
