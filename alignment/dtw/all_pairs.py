"""The cost of textbook DTW between many series, without the paths.

A cell waits for its neighbours, so one pair cannot fill a vector register. Several pairs can: the
column series are interleaved, one a lane, and their costs come from one matrix product.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.jit import kernel
from alignment._util.progress import Progress

LANES = 16
_FRAMES_A_TILE = 16
"""With the rows below, a tile of costs stays in the processor's cache."""
_ROWS_A_TILE = 50


def textbook_costs(rows: Sequence[Floats], columns: Sequence[Floats], progress: Progress) -> Floats:
    """(rows, columns) least sums of squared Euclidean distances, for up to LANES columns."""
    # The product form of a distance cancels badly far from the origin.
    centre = np.concatenate(columns).mean(axis=0)
    lengths = np.zeros(LANES, dtype=np.int64)
    lengths[: len(columns)] = [len(series) for series in columns]
    lanes = np.zeros((-(-lengths.max() // _FRAMES_A_TILE) * _FRAMES_A_TILE, LANES, len(centre) + 2))
    for lane, series in enumerate(columns):
        lanes[: len(series), lane] = as_factors(series - centre)[1]
    tiles = lanes.reshape(-1, _FRAMES_A_TILE * LANES, lanes.shape[2]).swapaxes(1, 2).copy()
    costs = np.empty((len(rows), LANES))
    for index, series in enumerate(rows):
        costs[index] = _against_lanes(as_factors(series - centre)[0], tiles, lengths, progress)
    return np.maximum(costs[:, : len(columns)], 0)


def as_factors(values: Floats) -> tuple[Floats, Floats]:
    """A left and a right form: `left(x) @ right(y).T` holds the squared distances."""
    squares = np.einsum("ij,ij->i", values, values)[:, None]
    ones = np.ones_like(squares)
    return np.hstack([values, squares, ones]), np.hstack([-2 * values, ones, squares])


def _against_lanes(left: Floats, tiles: Floats, lengths: Ints, progress: Progress) -> Floats:
    """(LANES,) DTW costs of one series against those that are interleaved in `tiles`."""
    above = np.full((len(tiles) * _FRAMES_A_TILE + 1) * LANES, np.inf)
    above[:LANES] = 0
    for start in range(0, len(left), _ROWS_A_TILE):
        progress(start / len(left), "Comparing")
        _sweep(left[start : start + _ROWS_A_TILE], tiles, above)
    return above.reshape(-1, LANES)[lengths, np.arange(LANES)]


@kernel(fastmath={"nnan", "nsz"})
def _sweep(left: Floats, tiles: Floats, above: Floats) -> None:
    """Move `above`, a row of accumulated costs after one of padding, down past `left`."""
    lanes, width = np.uint64(LANES), np.uint64(_FRAMES_A_TILE * LANES)
    edge = np.full((len(left) + 1, LANES), np.inf)
    old, new = np.empty(width + lanes), np.empty(width + lanes)
    costs = np.empty((len(left), _FRAMES_A_TILE * LANES))
    for lane in range(LANES):
        edge[0, lane], above[lane] = above[lane], np.inf
    for tile in range(len(tiles)):
        np.dot(left, tiles[tile], costs)
        first = np.uint64(tile) * width + lanes
        for at in range(width):
            old[lanes + at] = above[first + at]
        for lane in range(lanes):
            old[lane], edge[0, lane] = edge[0, lane], old[width + lane]
        for row in range(len(left)):
            for lane in range(lanes):
                new[lane] = edge[row + 1, lane]
            for at in range(width):
                new[lanes + at] = costs[row, at] + min(min(old[at], old[lanes + at]), new[at])
            for lane in range(lanes):
                edge[row + 1, lane] = new[width + lane]
            old, new = new, old
        for at in range(width):
            above[first + at] = old[lanes + at]
