import numpy as np

import alignment as al
from alignment.core.paths import Timebase, as_function, join_on_reference, straighten


def staircase(chance, rows, columns):
    steps = [(0, 0)]
    while steps[-1] != (rows - 1, columns - 1):
        down, right = [(1, 1), (1, 0), (0, 1)][chance.integers(3)]
        step = min(steps[-1][0] + down, rows - 1), min(steps[-1][1] + right, columns - 1)
        steps += [step] * (step != steps[-1])
    return np.array(steps, dtype=float)


def test_a_stall_maps_to_its_middle_unless_a_key_or_an_end_lies_on_it():
    source = np.array([0, 0, 1, 1, 1, 2, 2, 2, 3, 3.0])
    knots, values = as_function(source, np.arange(10.0), pins=[(2, 7), (1, 9)])
    assert (knots.tolist(), values.tolist()) == ([0, 1, 2, 3], [0, 3, 7, 9])


def test_joined_paths_keep_every_step_of_each_and_add_none():
    chance, lengths = np.random.default_rng(1), (12, 7, 20, 12)
    timebases = [Timebase(100, 0, length - 1) for length in lengths]
    for _ in range(30):
        pairs = [staircase(chance, lengths[0], length) for length in lengths[1:]]
        joined = join_on_reference(pairs, timebases)
        assert (np.diff(joined, axis=0) >= 0).all()
        for clip, pair in enumerate(pairs, start=1):
            assert np.array_equal(np.unique(joined[:, [0, clip]], axis=0), pair)


def test_only_the_stretch_after_a_straight_key_is_straightened():
    path = staircase(np.random.default_rng(2), 40, 50)
    start, end = path[10], path[40]
    result = straighten(path, [al.Key(start, straight=True), al.Key(end)])
    rest = len(path) - 40
    assert np.array_equal(result[:11], path[:11]) and np.array_equal(result[-rest:], path[40:])
    line = result[10 : 1 - rest]
    assert np.allclose(line[:, 1], np.interp(line[:, 0], *np.transpose([start, end])))
    assert np.diff(result, axis=0).max() <= 1 + 1e-9
