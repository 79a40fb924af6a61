import numpy as np
import pytest

import alignment as al


@pytest.mark.parametrize("seed", range(25))
def test_keys_that_cross_nowhere_are_all_met_whichever_clips_they_skip(seed):
    rng = np.random.default_rng(seed)
    frames = np.sort([rng.choice(60, 5, replace=False) for _ in range(4)]).T.tolist()
    for key in frames:
        for clip in rng.choice(4, rng.integers(3), replace=False):
            key[clip] = None
    path = al.align(rng.normal(size=(4, 60)), "dtw", frames).path
    for key in np.array(frames, dtype=float):
        tied = ~np.isnan(key)
        at_each = [set(path[path[:, clip] == key[clip], 0]) for clip in np.flatnonzero(tied)]
        assert set.intersection(*at_each)
