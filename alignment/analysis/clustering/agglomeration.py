"""The grouping of Kulbacki, Segen and Bak, "Unsupervised Learning Motion Models Using DTW".

The distance between two groups is the mean over all pairs inside their union (equation 5). That
is not scipy's `average` linkage, which counts only the pairs across the two.
"""

from dataclasses import dataclass

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Tree:
    """Every merge, in order. Nodes below `size` are takes, and merge k makes node `size + k`."""

    children: Ints
    """(size - 1, 2)."""
    heights: Floats
    """(size - 1,): the mean distance inside each new group. It never decreases."""

    @property
    def size(self) -> int:
        return len(self.heights) + 1

    def count_at(self, max_distance: float) -> int:
        """How many groups are left when merging stops above `max_distance` (equation 6)."""
        return self.size - int(np.searchsorted(self.heights, max_distance, side="right"))

    def count_at_widest_gap(self) -> int:
        """The cut that the most values of `max_distance` lead to, on a square-root scale."""
        if self.size < 3 or not self.heights[-1]:
            return 1
        return self.size - 1 - int(np.argmax(np.diff(np.sqrt(self.heights))))

    def labels(self, count: int) -> Ints:
        """Each take's group, of `count` groups numbered in the order of their first takes."""
        top = np.arange(2 * self.size - 1)
        for merge in reversed(range(self.size - count)):
            top[self.children[merge]] = top[self.size + merge]
        _, firsts, labels = np.unique(top[: self.size], return_index=True, return_inverse=True)
        return np.argsort(np.argsort(firsts))[labels]

    def order(self) -> Ints:
        """The takes in an order in which every group, at every cut, is one run."""
        takes, waiting = [], [2 * self.size - 2]
        while waiting:
            node = waiting.pop()
            if node < self.size:
                takes.append(node)
            else:
                waiting.extend(self.children[node - self.size, ::-1])
        return np.array(takes)


def agglomerate(distances: Floats, progress: Progress = silent) -> Tree:
    """Merge the two nearest groups until one is left, from (takes, takes) distances."""
    size = len(distances)
    across, inside, counts = np.array(distances, dtype=float), np.zeros(size), np.ones(size)
    np.fill_diagonal(across, np.inf)
    nodes = np.arange(size)
    children, heights = np.zeros((size - 1, 2), dtype=int), np.zeros(size - 1)

    def means_with(group: int) -> Floats:
        union = counts + counts[group]
        return (inside + inside[group] + across[group]) / (union * (union - 1) / 2)

    # A lower bound on each group's nearest distance, made exact only when it is the least.
    bounds = across.min(axis=1)
    for merge in range(size - 1):
        progress(merge / size, "Grouping")
        while True:
            kept = int(np.argmin(bounds))
            means = means_with(kept)
            if means.min() <= bounds[kept]:
                break
            bounds[kept] = means.min()
        gone = int(np.argmin(means))
        children[merge], heights[merge] = (nodes[kept], nodes[gone]), means[gone]
        inside[kept] += inside[gone] + across[kept, gone]
        counts[kept] += counts[gone]
        across[kept] = across[:, kept] = across[kept] + across[gone]
        across[gone] = across[:, gone] = bounds[gone] = np.inf
        nodes[kept] = size + merge
        bounds = np.minimum(bounds, means_with(kept))
    return Tree(children, np.maximum.accumulate(heights))  # Rounding must not undo the order.


def most_typical(distances: Floats, members: Ints) -> int:
    """The prototype: the member with the least mean distance to the others."""
    return int(members[np.argmin(distances[np.ix_(members, members)].sum(axis=1))])
