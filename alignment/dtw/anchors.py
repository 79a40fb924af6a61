"""Keys as boxes of cells, in each of which a step of the path must land.

Tumpach and Kán, Temporal Alignment of Human Motion Data, 3.4.
"""

from collections.abc import Sequence

import numpy as np

from alignment.arrays import Ints
from alignment.dtw.regions import ROUNDING, everything, intersection
from alignment.warping.keys import Key
from alignment.warping.landscape import Landscape, Region

NO_BOXES = np.empty((0, 2, 2), dtype=np.int64)
NO_GATES = np.empty((2, 0))


def boxes_of(landscape: Landscape, keys: Sequence[Key]) -> Ints:
    """(keys, 2, 2): each key's lowest and highest cell. A box holds at least the nearest cell."""
    if not keys:
        return NO_BOXES
    centres = landscape.cells_of(np.array([key.frames for key in keys], dtype=float))
    reach = np.array([[key.tolerance] for key in keys], dtype=float) / landscape.stride
    nearest = np.floor(centres + 0.5)
    low = np.minimum(np.ceil(centres - reach - ROUNDING), nearest)
    high = np.maximum(np.floor(centres + reach + ROUNDING), nearest)
    last = np.subtract(landscape.shape, 1)
    return np.clip(np.stack([low, high], axis=1), 0, last).astype(np.int64)


def open_cells(landscape: Landscape, boxes: Ints) -> Region:
    """The landscape's region, less the cells from which a path would miss a box."""
    n, m = landscape.shape
    starts, stops = everything((n + 1, m))
    if len(boxes):
        np.maximum.at(starts, boxes[:, 1, 0] + 1, boxes[:, 0, 1])
        np.minimum.at(stops, boxes[:, 0, 0], boxes[:, 1, 1] + 1)
        starts, stops = np.maximum.accumulate(starts), np.minimum.accumulate(stops[::-1])[::-1]
        stops[1:] = np.maximum(stops[1:], starts[:-1])
    region = intersection(Region(starts[:-1], stops[1:]), landscape.region)
    return region if landscape.region is None else Region(*np.minimum(region, m).astype(np.int64))


def gates(boxes: Ints, axis: int, length: int, padding: int) -> np.ndarray:
    """(2, length + padding): the lowest row and column from which a step may reach each index.

    A region alone would let a step cut the corner of a box or leap over it. A step that lands
    beyond a box along `axis` has to come from within it or from beyond.
    """
    if not len(boxes):
        return NO_GATES
    lowest = np.full((2, length + padding), -np.inf)
    for side, row in enumerate(lowest):
        np.maximum.at(row, boxes[:, 1, axis] + 1, boxes[:, 0, side])
    return np.maximum.accumulate(lowest, axis=1)
