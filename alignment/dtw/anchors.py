"""Keys as boxes of cells, in each of which a step of the path must land.

Tumpach and Kán, Temporal Alignment of Human Motion Data, 3.4.
"""

import math
from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Ints
from alignment.core.cost_model import CostModel, Region
from alignment.core.keys import Key
from alignment.dtw.regions import ROUNDING, full_region, intersection, reverse_region, whole_columns
from alignment.dtw.steps import slopes

NO_BOXES = np.empty((0, 2, 2), dtype=np.int64)
NO_BOUNDS = np.empty((2, 0))


def anchor_boxes(cost_model: CostModel, keys: Sequence[Key]) -> Ints:
    """(keys, 2, 2): each key's lowest and highest cell. A box holds at least the nearest cell."""
    if not keys:
        return NO_BOXES
    centres = cost_model.cells_of(np.array([key.frames for key in keys], dtype=float))
    reach = np.array([[key.tolerance] for key in keys], dtype=float) / cost_model.stride
    nearest = np.floor(centres + 0.5)
    low = np.minimum(np.ceil(centres - reach - ROUNDING), nearest)
    high = np.maximum(np.floor(centres + reach + ROUNDING), nearest)
    last = np.subtract(cost_model.shape, 1)
    return np.clip(np.stack([low, high], axis=1), 0, last).astype(np.int64)


def with_end_boxes(cost_model: CostModel, boxes: Ints) -> Ints:
    """The boxes, between one that holds every start and one that holds every end."""
    last = np.subtract(cost_model.shape, 1)
    free = np.array([prices is not None for prices in cost_model.ends])
    start, end = [(0, 0), last * free[:2]], [last * ~free[2:], last]
    return np.concatenate([[start], boxes, [end]])


def reverse_boxes(boxes: Ints, shape: tuple[int, int]) -> Ints:
    """The boxes of a cost model that is reversed in time."""
    return np.subtract(shape, 1) - boxes[::-1, ::-1]


def open_cells(cost_model: CostModel, boxes: Ints) -> Region:
    """The cost model's region, less the cells from which a path would miss a box or an end."""
    region = intersection(full_region(cost_model.shape), cost_model.region)
    if not len(boxes) and slopes(cost_model.steps) == (0, math.inf):
        return region
    visited, (n, m) = with_end_boxes(cost_model, boxes), cost_model.shape
    onward = _reached_from(visited, cost_model)
    back = reverse_region(_reached_from(reverse_boxes(visited, (n, m)), cost_model), m)
    starts, stops = np.maximum(onward.starts, back.starts), np.minimum(onward.stops, back.stops)
    # Those are the cells on which a step can land. It also pays for cells behind them.
    paid = [cell[:2] for step in cost_model.steps for cell in step.cells]
    rows, columns = np.max([(0, 0), *paid], axis=0)
    stops = stops[np.minimum(np.arange(n) + rows, n - 1)]
    return intersection(region, Region(np.minimum(starts - columns, m), stops))


def _reached_from(visited: Ints, cost_model: CostModel) -> Region:
    """The cells that the slopes of the steps can reach from every box before them."""
    (n, m), (least, most) = cost_model.shape, slopes(cost_model.steps)
    (top, left), (bottom, right) = visited.transpose(1, 2, 0)
    rows, low, high = np.arange(n), np.full(n + 1, -np.inf), np.full(n, np.inf)
    np.maximum.at(low, bottom + 1, left - least * bottom)
    low = np.maximum.accumulate(low[:n]) + least * rows
    if most < math.inf:
        np.minimum.at(high, top, right - most * top)
        high = np.minimum.accumulate(high) + most * rows
    return whole_columns(low, high, m)


def predecessor_bounds(boxes: Ints, axis: int, length: int, padding: int) -> np.ndarray:
    """(2, length + padding): the lowest row and column from which a step may reach each index.

    A region alone would let a step cut the corner of a box or leap over it. A step that lands
    beyond a box along `axis` has to come from within it or from beyond.
    """
    if not len(boxes):
        return NO_BOUNDS
    lowest = np.full((2, length + padding), -np.inf)
    for side, row in enumerate(lowest):
        np.maximum.at(row, boxes[:, 1, axis] + 1, boxes[:, 0, side])
    return np.maximum.accumulate(lowest, axis=1)
