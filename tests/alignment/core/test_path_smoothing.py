"""Smoothing a path, and making it meet keys."""

import numpy as np
import pytest

from alignment import Key
from alignment.core.paths import (
    force_step,
    smooth_between_keys,
    smooth_path,
    split_at_keys,
    subdivide_path,
    through_keys,
)

STAIRS = np.cumsum([(0, 0), *[(1, 0), (1, 1)] * 40], axis=0).astype(float)
"""Round the line of slope 1/2."""
KEYS = [Key((20, 25)), Key((60.5, 26))]


def rises(path):
    return (np.diff(path, axis=0) >= 0).all()


def test_smoothing_takes_the_stairs_off_a_line_and_keeps_its_ends():
    smooth = smooth_path(STAIRS, 121, 4)
    np.testing.assert_array_equal(smooth[[0, -1]], STAIRS[[0, -1]])
    speeds = np.diff(smooth[:, 1]) / np.diff(smooth[:, 0])
    np.testing.assert_allclose(speeds[12:-12], 0.5, atol=1e-3)
    np.testing.assert_allclose(speeds, 0.5, atol=0.12)


@pytest.mark.parametrize(
    "force",
    [
        lambda: through_keys(STAIRS, KEYS),
        lambda: np.concatenate(list(split_at_keys(STAIRS, KEYS))),
        lambda: smooth_between_keys(STAIRS, KEYS, 3, np.zeros(2), np.array([2.0, 1.0])),
    ],
)
def test_keys_far_from_the_path_are_met_exactly(force):
    path = force()
    assert rises(path) and path[[0, -1]].tolist() == [[0, 0], [80, 40]]
    assert all(list(key.frames) in path.tolist() for key in KEYS)


def test_a_forced_step_takes_along_only_those_that_it_passes():
    path = np.arange(6.0)[:, None] * [1, 1]
    force_step(path, 2, np.array([3.5, 0.5]))
    assert path.T.tolist() == [[0, 1, 3.5, 3.5, 4, 5], [0, 0.5, 0.5, 3, 4, 5]]


def test_subdividing_keeps_the_knots_and_follows_a_curve_better_than_chords():
    times = np.linspace(0, 1, 9)
    knots = np.column_stack([times, times**2])
    finer = subdivide_path(knots, 5)
    np.testing.assert_array_equal(finer[::5], knots)
    assert rises(finer)
    chord_error = (1 / 16) ** 2
    assert np.abs(finer[:, 1] - finer[:, 0] ** 2).mean() < chord_error / 4
