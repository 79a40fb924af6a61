"""How a region is cut into strips of rows and laid out in memory.

Only a window round the region is stored, so time and memory follow the cells inside it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, Pixels
from alignment._util.jit import kernel
from alignment.core.cost_model import Region
from alignment.dtw._kernels.simd import LANES, inlined, splat, store
from alignment.dtw.dp_problem import ROWS


class Strips(NamedTuple):
    """Each strip's window: its own columns, the next strip's, and padding on either side."""

    lows: Ints
    widths: Ints
    offsets: Ints
    """(strips + 1,): the cells in the windows before each."""


class Choices(NamedTuple):
    """The step by which the best path reaches each cell, for the strips from `first`."""

    steps: Pixels
    strips: Strips
    first: int
    skewed: Bools
    """(strips,): stored by anti-diagonals instead of by rows."""


@kernel()
def strips_of(region: Region) -> Strips:
    """Each strip's window round a region."""
    n = len(region.starts)
    count = (n + ROWS - 1) // ROWS
    lows, widths = np.empty(count, np.int64), np.empty(count, np.int64)
    offsets = np.empty(count + 1, np.int64)
    offsets[0] = 0
    for strip in range(count):
        low, high = column_span(region, strip * ROWS, min((strip + 2) * ROWS, n))
        lows[strip] = (low // LANES - 1) * LANES
        # An odd number of cache lines, or all the rows would compete for one set of the cache.
        widths[strip] = ((high + LANES - lows[strip] + 7) // 8 | 1) * 8
        offsets[strip + 1] = offsets[strip] + ROWS * widths[strip]
    return Strips(lows, widths, offsets)


@inlined
def column_span(region: Region, top: int, bottom: int) -> tuple[int, int]:
    """The least start and the greatest stop of these rows."""
    low, high = region.starts[top], region.stops[top]
    for i in range(top, bottom):
        low, high = min(low, region.starts[i]), max(high, region.stops[i])
    return low, high


@inlined
def pad_row(values: Floats, place: int, region: Region, strips: Strips, i: int) -> None:
    """Write infinity outside the region in row i, whose cell j is at `place + j`."""
    low = strips.lows[i // ROWS]
    high = low + strips.widths[i // ROWS]
    for j in range(low, region.starts[i], LANES):
        store(values, place + min(j, region.starts[i] - LANES), splat(np.inf))
    for j in range(region.stops[i], high, LANES):
        store(values, place + min(j, high - LANES), splat(np.inf))


@inlined
def choice_place(choices: Choices, i: int, j: int) -> int:
    """The index in `choices.steps` of cell (i, j)."""
    strips, strip, row = choices.strips, i // ROWS, i % ROWS
    column, base = j - strips.lows[strip], strips.offsets[strip] - strips.offsets[choices.first]
    if choices.skewed[strip]:
        return base + (column + row) * ROWS + row
    return base + row * strips.widths[strip] + column


def split_strips(strips: Strips, first: int, stop: int, cells: int) -> list[tuple[int, int]]:
    """The strips from `first` to `stop - 1`, in runs of about so many cells."""
    before = strips.offsets
    if before[stop] - before[first] <= cells:
        return [(first, stop)]
    cuts = np.searchsorted(before, np.arange(before[first] + cells, before[stop], cells))
    return list(pairwise(sorted({first, *cuts.tolist(), stop})))


def empty_aligned(size: int, kind: type = float) -> Floats:
    """An empty array that begins on a cache line, so that no vector lies across two."""
    spare: Floats = np.empty(size + LANES, kind)
    skip = _bytes_to_line(spare.view(np.uint8)) // spare.itemsize
    return spare[skip : skip + size]


@kernel(_nrt=False)
def _bytes_to_line(array: Pixels) -> int:
    return int(-np.int64(array.ctypes.data) % 64)
