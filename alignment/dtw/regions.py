"""Regions: one interval of columns a row (Müller, Dynamic Time Warping, 4.2.3 and 4.3)."""

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.cost_model import Region

ROUNDING = 1e-7
"""A cell that lies on an edge is inside."""


def full_region(shape: tuple[int, int]) -> Region:
    return Region(np.zeros(shape[0], dtype=np.int64), np.full(shape[0], shape[1], dtype=np.int64))


def intersection(one: Region, other: Region | None) -> Region:
    """The cells of both. None stands for all cells."""
    if other is None:
        return one
    starts = np.maximum(one.starts, other.starts)
    return Region(starts, np.maximum(np.minimum(one.stops, other.stops), starts))


def cell_count(region: Region) -> int:
    return int((region.stops - region.starts).sum())


def reverse_region(region: Region, columns: int) -> Region:
    """The region of a cost model that is turned end to start."""
    return Region(columns - region.stops[::-1], columns - region.starts[::-1])


def left_of(region: Region, column: int) -> Region:
    """The part of a region in the columns before `column`."""
    return Region(np.minimum(region.starts, column), np.minimum(region.stops, column))


def coarsen_region(region: Region, factor: int) -> Region:
    """The blocks of `factor` rows and columns that hold any of its cells."""
    firsts = np.arange(0, len(region.starts), factor)
    starts = np.minimum.reduceat(region.starts, firsts)
    stops = np.maximum.reduceat(region.stops, firsts)
    return Region(starts // factor, -(-stops // factor))


def band(shape: tuple[int, int], width: int) -> Region:
    """Sakoe-Chiba: within `width` frames of the line between the corners, in either clip.

    For equal lengths that is |i - j| <= width. It always holds a path of classic steps.
    """
    n, m = shape
    if min(n, m) == 1:
        return full_region(shape)
    slope = (m - 1) / (n - 1)
    centre, half = np.arange(n) * slope, max(width, 0.5) * max(slope, 1.0)
    return whole_columns(centre - half, centre + half, m)


def parallelogram(shape: tuple[int, int], steepest: float) -> Region:
    """Itakura: the cells that lie on a line of slopes from 1/steepest to steepest."""
    n, m = shape
    done, left = np.arange(n), np.arange(n)[::-1]
    low = np.maximum(done / steepest, m - 1 - left * steepest)
    high = np.minimum(done * steepest, m - 1 - left / steepest)
    # Each row covers the half frame on either side of it, which keeps steep stretches connected.
    low[1:] = np.minimum(low[1:], (low[:-1] + low[1:]) / 2 + 0.5)
    high[:-1] = np.maximum(high[:-1], (high[:-1] + high[1:]) / 2 - 0.5)
    return whole_columns(np.ceil(low - 0.5 - ROUNDING), np.floor(high + 0.5 + ROUNDING), m)


def tube(coarse_path: Ints, factor: int, radius: int, shape: tuple[int, int]) -> Region:
    """A path of cells `factor` times as large, projected, and `radius` cells all round it."""
    n, m = shape
    rows, columns = coarse_path.T
    every = np.arange(n)
    # One step more on either side also covers the rows that a long step passes over.
    before = np.searchsorted(rows, (every - radius) // factor, side="left") - 1
    after = np.searchsorted(rows, (every + radius) // factor, side="right")
    starts = columns[np.maximum(before, 0)] * factor - radius
    stops = (columns[np.minimum(after, len(rows) - 1)] + 1) * factor + radius
    return Region(np.clip(starts, 0, m), np.clip(stops, 0, m))


def whole_columns(low: Floats, high: Floats, columns: int) -> Region:
    """The cells from `low` to `high` in each row, both included."""
    starts = np.clip(np.ceil(low - ROUNDING), 0, columns).astype(np.int64)
    stops = np.clip(np.floor(high + ROUNDING) + 1, starts, columns).astype(np.int64)
    return Region(starts, stops)
