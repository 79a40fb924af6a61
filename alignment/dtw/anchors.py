"""Keys as boxes of cells, in each of which a step of the path must land.

Tumpach and Kán, Temporal Alignment of Human Motion Data, 3.4.
"""

import math
from collections.abc import Sequence

import numpy as np

from alignment.arrays import Ints
from alignment.dtw.regions import ROUNDING, everything, intersection, turned, whole_columns
from alignment.dtw.steps import slopes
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


def stations(landscape: Landscape, boxes: Ints) -> Ints:
    """The boxes, between one that holds every start and one that holds every end."""
    last = np.subtract(landscape.shape, 1)
    free = np.array([prices is not None for prices in landscape.ends])
    start, end = [(0, 0), last * free[:2]], [last * ~free[2:], last]
    return np.concatenate([[start], boxes, [end]])


def turned_boxes(boxes: Ints, shape: tuple[int, int]) -> Ints:
    """The boxes of a landscape that is turned end to start."""
    return np.subtract(shape, 1) - boxes[::-1, ::-1]


def open_cells(landscape: Landscape, boxes: Ints) -> Region:
    """The landscape's region, less the cells from which a path would miss a box or an end."""
    region = intersection(everything(landscape.shape), landscape.region)
    if not len(boxes) and slopes(landscape.steps) == (0, math.inf):
        return region
    visited, (n, m) = stations(landscape, boxes), landscape.shape
    onward = _reached_from(visited, landscape)
    back = turned(_reached_from(turned_boxes(visited, (n, m)), landscape), m)
    starts, stops = np.maximum(onward.starts, back.starts), np.minimum(onward.stops, back.stops)
    # Those are the cells on which a move can land. It also pays for cells behind them.
    paid = [cell[:2] for move in landscape.steps for cell in move.cells]
    rows, columns = np.max([(0, 0), *paid], axis=0)
    stops = stops[np.minimum(np.arange(n) + rows, n - 1)]
    return intersection(region, Region(np.minimum(starts - columns, m), stops))


def _reached_from(visited: Ints, landscape: Landscape) -> Region:
    """The cells that the slopes of the steps can reach from every box before them."""
    (n, m), (least, most) = landscape.shape, slopes(landscape.steps)
    (top, left), (bottom, right) = visited.transpose(1, 2, 0)
    rows, low, high = np.arange(n), np.full(n + 1, -np.inf), np.full(n, np.inf)
    np.maximum.at(low, bottom + 1, left - least * bottom)
    low = np.maximum.accumulate(low[:n]) + least * rows
    if most < math.inf:
        np.minimum.at(high, top, right - most * top)
        high = np.minimum.accumulate(high) + most * rows
    return whole_columns(low, high, m)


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
