from itertools import combinations, permutations

import numpy as np
import pytest

import alignment as al
from alignment.core.keys import sort_keys

CLIPS = [np.zeros(30), np.zeros(40)]


def never_goes_back(keys):
    pairs = (zip(one.frames, later.frames, strict=True) for one, later in combinations(keys, 2))
    return all(a is None or b is None or a <= b for pair in pairs for a, b in pair)


def test_keys_are_ordered_exactly_when_some_order_fits():
    chance, refused = np.random.default_rng(0), 0
    for _ in range(300):
        frames = np.where(chance.random((4, 3)) < 0.4, None, chance.integers(0, 5, (4, 3)))
        keys = [al.Key(row) for row in frames]
        if any(map(never_goes_back, permutations(keys))):
            ordered = sort_keys(keys, "abc")
            assert never_goes_back(ordered) and sorted(map(id, ordered)) == sorted(map(id, keys))
        else:
            refused += 1
            with pytest.raises(al.InstepError, match="cross"):
                sort_keys(keys, "abc")
    assert 50 < refused < 250


def test_frames_may_come_from_numpy():
    assert al.Key(np.array([3.0, 4.5]), "hit") == al.Key((3, 4.5), name="hit")
    assert al.align(CLIPS, "linear", np.array([[20, 25], [10, 5]])).map(10) == 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ([al.Key((5, 30), "up"), al.Key((9, 8), "hit")], r"'up' \(5:30\) and 'hit' \(9:8\) cross"),
        ([al.Key((5, 40), "end")], r"'end' \(5:40\) lies outside array 1, .* 0 to 39"),
        ([(-1, 3)], "lies outside array 0"),
        ([(1, 2, 3)], "3 frames for 2 clips"),
        ([(1, np.nan)], "needs a frame for each clip"),
        (["12"], "needs a frame for each clip"),
        ((10, 20), "needs a frame for each clip"),
        (7, "as a list"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, message):
    with pytest.raises(al.InstepError, match=message):
        al.align(CLIPS, "linear", keys)


@pytest.mark.parametrize("tolerance", [-1, np.inf, "2", None])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(al.InstepError, match="tolerance"):
        al.Key((1, 2), tolerance=tolerance)
