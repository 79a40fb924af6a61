from pathlib import Path

import numpy as np
import pytest

import alignment as al
from alignment._util import fallback
from alignment.methods.auto.refine import _spline_along
from alignment.methods.auto.tracks import MotionTrack
from alignment.signal.banded import solve_pentadiagonal
from alignment.signal.filters import gaussian_smooth
from alignment.signal.local_regression import local_fit
from tests.data import real_clip

DEMO = Path(__file__).parents[3] / "assets" / "demo"


@pytest.fixture
def choices(monkeypatch):
    """Whether NumPy gets each of some pieces of work, in a process that has just begun."""
    monkeypatch.setattr(fallback, "_account", fallback._Account())

    def ask(seconds, compiled):
        monkeypatch.setattr(fallback, "_is_compiled", lambda *_: compiled)
        return [fallback.prefer_numpy("module:kernel", lambda s=each: s) for each in seconds]

    return ask


def test_a_program_gets_the_kernels_at_once_where_they_are_compiled(choices):
    assert choices([0.01], compiled=True) == [False]


def test_a_program_compiles_once_numpy_has_had_its_share(choices):
    assert choices([2, 0.9, 0.2, 0.01], compiled=False) == [True, True, False, False]


def test_a_command_loads_the_kernels_once_that_would_have_paid(choices):
    fallback.postpone_loading()
    assert choices([0.5, 0.4, 0.2, 0.01], compiled=True) == [True, True, False, False]


def test_a_window_keeps_to_numpy_until_the_kernels_are_loaded(choices):
    fallback.postpone_loading(cumulative=False)
    assert all(choices([2] * 10, compiled=False))
    with fallback.without_fallback():
        assert choices([0.01], compiled=False) == [False]
    assert choices([0.01], compiled=False) == [True]
    fallback.retire_fallback()
    assert choices([0.01], compiled=False) == [False]


def by_both(work):
    with fallback.without_fallback():
        expected = work()
    return work(), expected


@pytest.mark.parametrize("frames", [1, 2, 3, 5, 200])
def test_five_bands_are_solved_as_a_dense_matrix_is(frames, backend):
    rng = np.random.default_rng(frames)
    bands, wanted = rng.uniform(-1, 1, (3, frames)), rng.normal(size=frames)
    bands[0] += 5
    matrix = np.diag(bands[0])
    for band in (1, 2):
        for at in range(frames - band):
            matrix[at + band, at] = matrix[at, at + band] = bands[band, at]
    assert solve_pentadiagonal(bands, wanted) == pytest.approx(np.linalg.solve(matrix, wanted))


@pytest.mark.parametrize("frames", [2, 3, 7, 300])
@pytest.mark.parametrize("width", [0.3, 2.5, 9, 40])
def test_filters_agree_at_the_ends_and_around_gaps(frames, width, numpy_only):
    rng = np.random.default_rng(0)
    values, at = rng.normal(size=(frames, 4)), [0, frames - 1, *rng.uniform(0, frames - 1, 30)]
    np.testing.assert_allclose(*by_both(lambda: gaussian_smooth(values, width)), atol=1e-12)
    values[frames // 2, 1], values[:, 2] = np.nan, 0.7
    for slope in (False, True):
        found, expected = by_both(lambda slope=slope: local_fit(values, at, width, slope))
        np.testing.assert_allclose(found, expected, atol=1e-5)
        assert (found[:, 2] == np.float32(0 if slope else 0.7)).all()


def assert_alike(clips, method, keys=()):
    def solve():
        result = al.align(clips, method, keys=keys)
        return result.path, result.cost, result.confidence

    for found, expected in zip(*by_both(solve), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("method", ["auto", "dtw", "ddtw", "srvt"])
def test_an_alignment_does_not_depend_on_which_ran(method, numpy_only):
    clips = [al.load(DEMO / f"serve_{take}.bvh") for take in (1, 2)]
    assert_alike(clips, method, [] if method == "dtw" else [al.Key((199, 147), tolerance=2)])


@pytest.mark.parametrize("takes", [("64_01", "64_02"), ("10_01", "10_05"), ("16_15", "35_01")])
def test_nor_does_that_of_real_takes(takes, numpy_only):
    assert_alike([real_clip(f"cmu/{take}.amc") for take in takes], "auto")


def test_rounding_does_not_decide_the_nodes_where_the_mean_length_is_a_half():
    def nodes(tau):
        poses = (np.zeros((frames, 1)) for frames in (164, 163))
        tracks = [MotionTrack(pose, pose, pose[:, 0], None, 1.0, tau) for pose in poses]
        return len(_spline_along(np.array([[0, 0], [163, 162.0]]), tracks, (), tau, 1)[0].times)

    assert len({nodes(tau) for tau in np.linspace(17, 19, 50)}) == 1
