"""The default pose distance: how well each of two takes explains all of the other's movement.

Every sample of one take gets a sample of the other, which stays or advances by one or two, as in
DTW with free ends, or jumps anywhere at a penalty. So a walk of five strides is close to a walk of
two. Samples count by their speed, so standing about counts for nothing.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment._util.jit import kernel
from alignment._util.progress import Progress
from alignment.dtw.all_pairs import as_factors
from alignment.features.series import Series

_JUMP_PENALTY = 0.005
"""Less lets any pose stand for any like it, whatever the order; more makes the number of
repetitions count. It and the next two were chosen on the CMU takes of docs/benchmarks.md."""
_ANOTHER_ACTION = 0.036
"""The mean squared difference around which takes stop showing the same action."""
_CONTRAST = 4
"""A large tight group dilutes an outsider in the mean over its union, unless far is very far."""
_CELLS_AT_ONCE = 500_000
"""Bounds the memory, and the time between two calls of the progress hook."""


def pose_distances(
    rows: Sequence[Series], columns: Sequence[Series], wanted: Bools, progress: Progress
) -> Floats:
    """The distances at the `wanted` cells, row by row."""
    ours, theirs = ([as_factors(each.values) for each in side] for side in (rows, columns))
    unexplained = [
        _unexplained(ours[i][0], theirs[j][1], rows[i].shares, progress)
        + _unexplained(theirs[j][0], ours[i][1], columns[j].shares, progress)
        for i, j in np.argwhere(wanted)
    ]
    return (np.maximum(unexplained, 0) / 2 / _ANOTHER_ACTION) ** _CONTRAST


def explaining_samples(take: Series, other: Floats) -> Ints:
    """For each sample of `take`, the row of `other` that stands for it."""
    totals = as_factors(take.values)[0] @ as_factors(other)[1].T
    _accumulate(totals, take.shares, np.zeros(totals.shape[1]))
    chosen = np.empty(len(totals), dtype=int)
    chosen[-1] = at = np.argmin(totals[-1])
    for row in range(len(totals) - 2, -1, -1):
        near = at - np.argmin(totals[row, max(at - 2, 0) : at + 1][::-1])
        best = np.argmin(totals[row])
        stays = totals[row, near] <= totals[row, best] + _JUMP_PENALTY
        chosen[row] = at = near if stays else best
    return chosen


def _unexplained(left: Floats, right: Floats, shares: Floats, progress: Progress) -> float:
    above, rows = np.zeros(len(right)), max(_CELLS_AT_ONCE // len(right), 1)
    for start in range(0, len(left), rows):
        progress(start / len(left), "Comparing")
        totals = left[start : start + rows] @ right.T
        _accumulate(totals, shares[start : start + rows], above)
        above = totals[-1]
    return float(above.min())


@kernel(fastmath=True)
def _accumulate(costs: Floats, shares: Floats, above: Floats) -> None:
    """Turn `costs` into the least totals, going on from the row `above`."""
    for i in range(len(costs)):
        row, share, jump = costs[i], shares[i], above[0]
        for j in range(len(above)):
            jump = min(jump, above[j])
        jump += _JUMP_PENALTY
        for j in range(min(len(row), 2)):
            row[j] = share * row[j] + min(jump, min(above[0], above[j]))
        for j in range(len(row) - 2):
            near = min(above[j], min(above[j + 1], above[j + 2]))
            row[j + 2] = share * row[j + 2] + min(jump, near)
        above = row
