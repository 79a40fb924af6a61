import numpy as np
import pytest

from alignment.core.keys import Key
from alignment.core.paths import combine_paths


def staircase(rng, rows=30, columns=41):
    steps = rng.permutation([(1.0, 0.0)] * rows + [(0.0, 1.0)] * columns)
    return np.vstack([(0, 0), steps.cumsum(axis=0)])


@pytest.mark.parametrize("how", ["mean", "median"])
@pytest.mark.parametrize("seed", range(5))
def test_combined_paths_never_decrease_and_favour_neither_clip(how, seed):
    rng = np.random.default_rng(seed)
    paths, weights = [staircase(rng) for _ in range(6)], rng.uniform(0.1, 1, 6)
    path = combine_paths(paths, weights, how, [Key((7.5, 20))])
    assert (np.diff(path, axis=0) >= 0).all()
    assert all(point in path.tolist() for point in ([0, 0], [7.5, 20], [30, 41]))
    swapped = combine_paths([each[:, ::-1] for each in paths], weights, how, [Key((20, 7.5))])
    np.testing.assert_allclose(swapped[:, ::-1], path, atol=1e-8)


@pytest.mark.parametrize(
    ("how", "weights", "corner"),
    [
        ("mean", (1, 1, 2), [7.5, 12.5]),
        ("median", (1, 1, 1), [9, 11]),
        ("median", (1, 1, 3), [5, 15]),
        ("median", (1, 1, 2), [7, 13]),
    ],
)
def test_weights_decide(how, weights, corner):
    paths = [np.array([(0, 0), (at, 20 - at), (20, 20)], dtype=float) for at in (11, 9, 5)]
    assert corner in combine_paths(paths, np.array(weights, dtype=float), how, []).tolist()
