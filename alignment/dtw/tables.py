"""The total of every cell, for pictures, previews and doubts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.dtw.anchors import boxes_of, turned_boxes
from alignment.dtw.coarsening import coarsened, factor_for
from alignment.dtw.programme import Programme, programme_of
from alignment.dtw.regions import turned
from alignment.dtw.steps import backwards
from alignment.dtw.strips import Choices
from alignment.dtw.sweep import Sweep
from alignment.progress import Progress
from alignment.warping.keys import Key
from alignment.warping.landscape import Ends, Landscape

MOST_CELLS = 6_000_000
"""In a table. A larger landscape is coarsened."""


class Grid(NamedTuple):
    """A landscape that is small enough for tables, and its keys."""

    landscape: Landscape
    boxes: Ints
    factor: int
    """Rows and columns of the original to a cell."""


class Table(NamedTuple):
    totals: Floats
    """(n, m), infinite where no path leads."""
    programme: Programme
    choices: Choices


def grid_of(landscape: Landscape, keys: Sequence[Key]) -> Grid:
    factor = factor_for(landscape.shape, MOST_CELLS)
    return Grid(coarsened(landscape, factor), boxes_of(landscape, keys) // factor, factor)


def from_start(grid: Grid, progress: Progress) -> Table:
    """The least cost of reaching each cell, its own included."""
    return _table(programme_of(grid.landscape, grid.boxes), progress)


def from_end(grid: Grid, progress: Progress) -> Table:
    """The least cost of going on from each cell, in a table that is turned end to start."""
    landscape, (_, m) = grid.landscape, grid.landscape.shape
    ends = [None if prices is None else prices[::-1] for prices in landscape.ends]
    other_way = replace(
        landscape,
        x=landscape.x[::-1],
        y=landscape.y[::-1],
        matrix=None if landscape.matrix is None else landscape.matrix[::-1, ::-1],
        steps=backwards(landscape.steps),
        region=landscape.region and turned(landscape.region, m),
        ends=Ends(*ends[2:], *ends[:2]),
    )
    boxes = turned_boxes(grid.boxes, landscape.shape)
    return _table(programme_of(other_way, boxes, first_weight=0.0), progress)


def _table(programme: Programme, progress: Progress) -> Table:
    sweep, totals = Sweep(programme, progress), np.full(programme.shape, np.inf)
    return Table(totals, programme, sweep.run(0, sweep.count, totals))
