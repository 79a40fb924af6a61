"""What holds for any pair of unlike clips, keys and options."""

import numpy as np
import pytest

import alignment as al
from alignment._util.progress import silent
from alignment.core.problem import Problem
from alignment.methods.crossmodal.confidence import assess
from alignment.methods.crossmodal.method import solve
from scripts.accuracy.multimodal_cases import mixtures

LENGTHS = (2, 3), (3, 200), (25, 30), (30, 400), (120, 90), (150, 22)


def awkward_problem(seed):
    random = np.random.default_rng(seed)
    lengths = LENGTHS[seed % len(LENGTHS)]
    clips = tuple(
        al.Clip.from_channels(clip.channels, 30, [f"{name}{i}" for i in range(width)])
        for clip, name, width in zip(
            mixtures(random, lengths, (1, 4)).clips, "ab", (1, 4), strict=True
        )
    )
    lasts = np.subtract(lengths, 1)
    shares = np.sort(random.choice([0, 0.1, 0.5, 0.8, 1], (random.integers(4), 2)), axis=0)
    keys = tuple(al.Key(frames) for frames in np.unique(np.rint(shares * lasts), axis=0))
    options = {
        "smoothness": random.choice([0, 0.5, 1]),
        "pinned_ends": seed % 5 == 0,
        "speed_limit": [None, 1, 2][random.integers(3)],
    }
    return Problem(clips, keys), lasts, options


def assert_whole(found):
    assert 0 <= found.confidence <= found.related <= 1
    assert (np.diff(found.points, axis=0) >= 0).all()
    assert found.uncertainty.shape == found.points.shape == (len(found.doubt), 2)
    assert np.isfinite([found.doubt, *found.uncertainty.T]).all()
    assert (found.uncertainty >= 0).all()


@pytest.mark.parametrize("seed", [*range(12), 39])
def test_the_path_meets_its_keys_and_the_borders_and_can_be_assessed(seed):
    problem, lasts, options = awkward_problem(seed)
    solution = solve(problem, **options)
    path = solution.path
    assert (np.diff(path, axis=0) >= 0).all()
    assert path[0].min() == 0
    assert (lasts - path[-1]).min() == 0
    for key in problem.keys:
        assert np.abs(path - key.frames).max(axis=1).min() < 1e-9
    assert_whole(solution.assess(path, silent))


@pytest.mark.parametrize("path", [[(0, 0), (119, 89)], [(0, 0), (119, 0), (119, 89)], [(119, 0)]])
def test_a_degenerate_path_can_be_assessed(path):
    clips = awkward_problem(4)[0].clips
    assert_whole(assess(Problem(clips), np.array(path, dtype=float)))
