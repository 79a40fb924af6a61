"""A landscape and its keys, made ready for the exact recurrence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.dtw.anchors import gates, open_cells
from alignment.dtw.costs import Costs, costs_of
from alignment.dtw.recurrence import (
    BATCH,
    BLOCK,
    Course,
    Record,
    Rings,
    accumulate,
    make_rings,
    walk_back,
)
from alignment.dtw.steps import MoveTable, move_table
from alignment.progress import Progress
from alignment.warping.landscape import Landscape, Region

MOST_CHOICES = 1 << 27
"""Cells whose choices are kept at once. Longer programmes are swept twice, in sections."""
WORK_PER_CALL = 1 << 27
"""Cells times channels between two calls of the progress hook."""
_CORNER_ONLY = np.zeros(1)
_NO_TOTALS = np.empty(0)


class Route(NamedTuple):
    cells: Ints
    cost: float


@dataclass(frozen=True)
class Programme:
    costs: Costs
    moves: MoveTable
    course: Course
    end_rows: Floats
    """The prices of ending in the last rows of the last column, the corner last."""
    end_columns: Floats

    @property
    def region(self) -> Region:
        return Region(self.course.starts, self.course.stops)

    def within(self, region: Region) -> "Programme":
        return replace(self, course=Course(*region, *self.course[2:]))


def programme_of(landscape: Landscape, boxes: Ints, first_weight: float = 1.0) -> Programme:
    (n, m), ends = landscape.shape, landscape.ends
    # A path has to begin before it has passed a box, and to end after it has reached them all.
    latest = boxes[:, 1].min(axis=0) + 1 if len(boxes) else (n, m)
    earliest = boxes[:, 0].max(axis=0) if len(boxes) else (0, 0)
    course = Course(
        *open_cells(landscape, boxes),
        gates(boxes, 0, n, 1),
        gates(boxes, 1, m, BLOCK),
        _prices(ends.start_rows, slice(latest[0]), 0),
        _prices(ends.start_columns, slice(latest[1]), 0),
        first_weight,
        m,
    )
    return Programme(
        costs_of(landscape),
        move_table(landscape.steps),
        course,
        _prices(ends.end_rows, slice(earliest[0], None), -1),
        _prices(ends.end_columns, slice(earliest[1], None), -1),
    )


def _prices(given: Floats | None, kept: slice, corner: int) -> Floats:
    if given is None:
        return _CORNER_ONLY
    prices = np.array(given[kept], dtype=float)
    prices[corner] = 0
    return prices


class Sweep:
    """One pass of the recurrence down the rows."""

    def __init__(self, programme: Programme, progress: Progress) -> None:
        self.programme, self._progress = programme, progress
        course = programme.course
        self.rings: Rings = make_rings(course, programme.moves)
        self._cells_before = np.zeros(len(course.starts) + 1, dtype=np.int64)
        np.cumsum(course.stops - course.starts, out=self._cells_before[1:])
        self._places = self._cells_before[:-1] - course.starts

    def sections(self, first: int, stop: int, cells: int) -> Iterator[tuple[int, int]]:
        """These rows in runs of about so many cells."""
        before = self._cells_before
        if before[stop] - before[first] <= cells:
            return iter([(first, stop)])
        cuts = np.searchsorted(before, np.arange(before[first] + cells, before[stop], cells))
        whole_batches = first + (cuts - first) // BATCH * BATCH
        return pairwise(sorted({first, *whole_batches.tolist(), stop}))

    def run(self, first: int, stop: int, totals: bool = False) -> Record:
        """Go on from row `first` to `stop - 1`."""
        programme, before = self.programme, self._cells_before
        size = before[stop] - before[first] + BLOCK
        record = Record(
            np.empty(size, dtype=np.uint8),
            np.empty(size) if totals else _NO_TOTALS,
            self._places - before[first] if first else self._places,
        )
        costs, moves = programme.costs, programme.moves
        work = costs.panels.shape[1] * (4 if costs.gaps else 1) + 4 * len(moves.weights) + 16
        for top, bottom in self.sections(first, stop, WORK_PER_CALL // work):
            self._progress(before[top] / max(before[-1], 1), "Aligning")
            accumulate(costs, moves, programme.course, self.rings, record, top, bottom)
        return record

    def last_row(self) -> Floats:
        """(m,) totals, once every row has been run."""
        course, place = self.programme.course, self.rings.total_places[-1]
        start, stop = course.starts[-1], course.stops[-1]
        totals = np.full(course.columns, np.inf)
        totals[start:stop] = self.rings.totals[place + start : place + stop]
        return totals

    def best_end(self) -> tuple[tuple[int, int], float]:
        """The cell in which the best path ends, and its cost. The corner wins a tie."""
        programme, last_column = self.programme, self.rings.last_column
        n, m = len(last_column), programme.course.columns
        cell, cost = (n - 1, m - 1), float(last_column[-1])
        if (count := len(programme.end_columns)) > 1:
            totals = self.last_row()[-count:] + programme.end_columns
            if totals.min() < cost:
                cell, cost = (n - 1, m - count + int(totals.argmin())), float(totals.min())
        if (count := len(programme.end_rows)) > 1:
            totals = last_column[-count:] + programme.end_rows
            if totals.min() < cost:
                cell, cost = (n - count + int(totals.argmin()), m - 1), float(totals.min())
        return cell, cost


def cheapest_route(programme: Programme, progress: Progress) -> Route | None:
    """The best path through every cell of the programme's region, or None where there is none."""
    n, m = len(programme.course.starts), programme.course.columns
    sweep = Sweep(programme, progress)
    *earlier, (top, _) = sweep.sections(0, n, MOST_CHOICES)
    checkpoints = []
    for first, stop in earlier:
        checkpoints.append((first, stop, sweep.rings.totals.copy()))
        sweep.run(first, stop)
    record = sweep.run(top, n)
    end, cost = sweep.best_end()
    if not cost < np.inf:
        return None
    trail = np.empty((n + m, 2), dtype=np.int64)
    trail[0] = end
    count = walk_back(programme.moves, record, top, trail, 1)
    for first, stop, totals in reversed(checkpoints):
        row, column = trail[count - 1]
        if first <= row < stop:
            # No cell to the right of the path's last known cell can be part of it.
            region = (np.minimum(edge, column + 1) for edge in programme.region)
            again = Sweep(programme.within(Region(*region)), lambda _, stage: progress(1.0, stage))
            again.rings = sweep.rings._replace(totals=totals)
            count = walk_back(programme.moves, again.run(first, row + 1), first, trail, count)
    return Route(trail[count - 1 :: -1], cost)
