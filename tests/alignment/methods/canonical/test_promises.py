"""What every one of these methods promises, on awkward input too."""

import numpy as np
import pytest

import alignment as al
from scripts.accuracy.multimodal_cases import mixtures

LEARNING = ("gtw", "ctw", "rctw", "auto")
METHODS = (*LEARNING, "pdtw", "pddtw", "pimw")


def arrays(method, random, lengths):
    widths = range(3, 3 + len(lengths)) if method in LEARNING else [3] * len(lengths)
    return [np.array(clip.channels) for clip in mixtures(random, lengths, widths).clips]


def assert_sound(result, lengths):
    assert (np.diff(result.path, axis=0) >= 0).all()
    assert result.path[[0, -1]].tolist() == [[0] * len(lengths), [n - 1 for n in lengths]]
    assert np.isfinite(result.cost)
    for group, solution in result.solutions.items():
        assert (np.diff(solution.objective) <= 0).all()
        assert [len(each) for each in solution.space.embeddings] == [lengths[i] for i in group]
        assert all(np.isfinite(each).all() for each in solution.space.embeddings)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_keys_hold_exactly_and_the_objective_never_rises(method, seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(8, 70, 2 + seed % 2).tolist()
    frames = np.sort(random.random((seed % 4 + 1, len(lengths))), axis=0) * np.subtract(lengths, 1)
    keys = [al.Key(row if seed > 5 else row.round(), tolerance=2 * (seed == 3)) for row in frames]
    result = al.align(arrays(method, random, lengths), method, keys)
    assert_sound(result, lengths)
    for key in keys:
        for other in range(1, len(lengths)):
            misses = np.abs(result.path - key.frames)[:, [0, other]].max(axis=1)
            assert misses.min() <= key.tolerance + 1e-9


@pytest.mark.parametrize("method", ["gtw", "ctw", "pdtw"])
def test_a_key_may_skip_a_clip(method):
    keys = [(None, 10, 30), (40, None, 35), (45, 20, None)]
    result = al.align(arrays(method, np.random.default_rng(0), (60, 50, 55)), method, keys)
    for key in np.array(keys, dtype=float):
        assert np.nanmax(np.abs(result.path - key), axis=1).min() == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fault", ["constant", "gaps", "wide", "short", "huge", "tiny"])
def test_awkward_input_gives_a_result(method, fault):
    random = np.random.default_rng(1)
    lengths = {"wide": (9, 12), "short": (2, 3)}.get(fault, (50, 60))
    x, y = arrays(method, random, lengths)
    if fault == "constant":
        x[:, 0], y[:, 1] = 0.1, 0
    if fault == "gaps":
        x[10:20], x[:3, 1], y[:, 2] = np.nan, np.nan, np.nan
    if fault == "wide":
        x, y = (each @ random.normal(size=(each.shape[1], 10 * each.shape[1])) for each in (x, y))
    scale = {"huge": 1e30, "tiny": 1e-30}.get(fault, 1)
    assert_sound(al.align([x * scale, y * scale], method), lengths)


@pytest.mark.parametrize("method", LEARNING)
@pytest.mark.parametrize(
    "still", [np.full((40, 2), 0.3), np.full((40, 2), np.nan), np.ones((1, 2))]
)
def test_a_clip_in_which_nothing_changes_is_refused_by_name(method, still):
    moving = arrays(method, np.random.default_rng(0), (50,))[0]
    with pytest.raises(al.InstepError, match="array 1"):
        al.align([moving, still], method)


@pytest.mark.parametrize("method", METHODS)
def test_infinity_is_refused(method):
    x, y = arrays(method, np.random.default_rng(0), (50, 60))
    y[7, 1] = np.inf
    with pytest.raises(al.InstepError, match=r"array 1.*7"):
        al.align([x, y], method)


@pytest.mark.parametrize("method", ["gtw", "ctw", "rctw", "pdtw", "pimw"])
def test_a_run_that_is_cut_short_says_so(method):
    clips = arrays(method, np.random.default_rng(2), (150, 120))
    short, full = al.align(clips, method, rounds=1), al.align(clips, method)
    assert not short.converged
    assert "did not converge" in short.notes[-1]
    assert full.converged
    assert full.cost < short.cost


@pytest.mark.parametrize("method", METHODS)
def test_progress_stays_within_bounds_and_cancels(method):
    clips, shares = arrays(method, np.random.default_rng(0), (50, 60)), []
    al.align(clips, method, progress=lambda done, stage: shares.append(done))
    assert len(shares) > 3
    assert 0 <= min(shares) <= max(shares) <= 1

    def cancel(done, stage):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        al.align(clips, method, progress=cancel)
