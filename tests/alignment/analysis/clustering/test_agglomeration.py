from itertools import combinations

import numpy as np
import pytest

from alignment.analysis.clustering.agglomeration import agglomerate


def by_the_paper(distances):
    """Each merge's height and the groups after it, from every union tried."""

    def inside(members):
        return np.mean([distances[pair] for pair in combinations(members, 2)])

    groups = {frozenset([take]) for take in range(len(distances))}
    while len(groups) > 1:
        one, other = min(combinations(groups, 2), key=lambda pair: inside(pair[0] | pair[1]))
        groups = groups - {one, other} | {one | other}
        yield inside(one | other), groups


@pytest.mark.parametrize("seed", range(8))
def test_merges_are_those_of_the_mean_over_the_union(seed):
    distances = np.triu(np.random.default_rng(seed).random((12, 12)) ** 3, 1)
    distances += distances.T
    tree = agglomerate(distances)
    for merge, (height, groups) in enumerate(by_the_paper(distances)):
        labels = tree.labels(len(groups))
        assert tree.heights[merge] == pytest.approx(height)
        assert {frozenset(np.flatnonzero(labels == each)) for each in set(labels)} == groups
        assert tree.count_at(height + 1e-12) == len(groups)
        assert np.count_nonzero(np.diff(labels[tree.order()])) == len(groups) - 1
