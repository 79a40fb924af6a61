"""A landscape and its keys, made ready for the exact recurrence."""

from typing import NamedTuple

import numpy as np

from alignment.arrays import Bools, Floats, Ints
from alignment.dtw.anchors import gates, open_cells
from alignment.dtw.costs import costs_of
from alignment.dtw.distances import Costs
from alignment.dtw.lanes import LANES
from alignment.dtw.recurrence import Course
from alignment.dtw.steps import MoveTable, is_classic, move_table
from alignment.dtw.strips import ROWS
from alignment.warping.landscape import CLASSIC, Landscape, Region

_CORNER_ONLY = np.zeros(1)


class Programme(NamedTuple):
    costs: Costs
    moves: MoveTable
    course: Course
    end_rows: Floats
    """The prices of ending in the last rows of the last column, the corner last."""
    end_columns: Floats
    textbook: bool
    """It has classic steps without weights, from corner to corner."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.region.starts), self.course.columns

    @property
    def region(self) -> Region:
        return self.course.region

    def within(self, region: Region) -> "Programme":
        """`region` has to lie inside the present one."""
        return self._replace(course=self.course._replace(region=region))


def programme_of(landscape: Landscape, boxes: Ints, first_weight: float = 1.0) -> Programme:
    (n, m), ends = landscape.shape, landscape.ends
    # A path has to begin before it has passed a box, and to end after it has reached them all.
    latest = boxes[:, 1].min(axis=0) + 1 if len(boxes) else (n, m)
    earliest = boxes[:, 0].max(axis=0) if len(boxes) else (0, 0)
    start_rows = _prices(ends.start_rows, slice(latest[0]), 0)
    end_rows = _prices(ends.end_rows, slice(earliest[0], None), -1)
    start_columns = np.full(m + LANES, np.inf)
    given = _prices(ends.start_columns, slice(latest[1]), 0)
    start_columns[: len(given)] = given
    course = Course(
        open_cells(landscape, boxes),
        m,
        gates(boxes, 0, n, 1),
        gates(boxes, 1, m, LANES),
        start_rows,
        start_columns,
        first_weight,
        _plain_strips(landscape, boxes, len(start_rows), n - len(end_rows)),
    )
    end_columns = _prices(ends.end_columns, slice(earliest[1], None), -1)
    textbook = landscape.steps == CLASSIC and all(prices is None for prices in ends)
    moves = move_table(landscape.steps)
    return Programme(costs_of(landscape), moves, course, end_rows, end_columns, textbook)


def _prices(given: Floats | None, kept: slice, corner: int) -> Floats:
    if given is None:
        return _CORNER_ONLY
    prices = np.array(given[kept], dtype=float)
    prices[corner] = 0
    return prices


def _plain_strips(landscape: Landscape, boxes: Ints, first: int, stop: int) -> Bools:
    """Those within rows `first` to `stop - 1` in which no step could cut the corner of a box."""
    plain = np.zeros(landscape.shape[0] // ROWS + 1, dtype=bool)
    plain[-(-first // ROWS) : stop // ROWS] = is_classic(landscape.steps)
    if len(boxes):
        plain[(boxes[:, :, 0] + (0, 1)) // ROWS] = False
    return plain
