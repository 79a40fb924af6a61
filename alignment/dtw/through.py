"""The best path through any cell, without a new solve: what a dragged key shows."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.dtw.anchors import boxes_of
from alignment.dtw.routes import path_to
from alignment.dtw.tables import from_end, from_start, grid_of
from alignment.progress import Progress, part_of, silent
from alignment.warping.keys import Key
from alignment.warping.landscape import Landscape


class Through:
    """Accumulates once from the start and once from the end. A path is then two walks back.

    It costs what a fresh solve with one more key costs, unless the landscape had to be coarsened.
    """

    def __init__(
        self, landscape: Landscape, other_keys: Sequence[Key] = (), progress: Progress = silent
    ) -> None:
        self._landscape, self.grid = landscape, grid_of(landscape, other_keys)
        before = from_start(self.grid, part_of(progress, 0, 2))
        after = from_end(self.grid, part_of(progress, 1, 2))
        self._before = partial(path_to, before.programme, before.choices)
        self._after = partial(path_to, after.programme, after.choices)
        self.costs = np.add(before.totals, after.totals[::-1, ::-1], out=before.totals)
        """Of the best path that lands on each cell of `grid`; infinite where there is none."""
        self.path(landscape.origin)  # Compiles now, not during the drag.

    def path(self, frames: Sequence[float | None], tolerance: float = 0) -> Floats | None:
        """(steps, 2) frames of the best path that also meets this key, or None if none does."""
        (box,) = boxes_of(self._landscape, [Key(tuple(frames), tolerance=tolerance)])
        (top, left), (bottom, right) = box // self.grid.factor
        offers = self.costs[top : bottom + 1, left : right + 1]
        row = int(offers.min(axis=1).argmin())
        cell = top + row, left + int(offers[row].argmin())
        if not self.costs[cell] < np.inf:
            return None
        before, after = map(self.frames_of, self.halves(cell))
        if self.grid.factor > 1:
            before[-1] = met = np.clip(before[-1], *self._landscape.frames_of(box))
            before, after = np.minimum(before, met), np.maximum(after, met)
        return np.concatenate([before, after[1:]])

    def halves(self, cell: tuple[int, int]) -> tuple[Ints, Ints]:
        """The cells of the best path up to a cell of finite cost, and from it on."""
        last = np.subtract(self.costs.shape, 1)
        return self._before(cell), last - self._after(tuple(last - cell))[::-1]

    def frames_of(self, cells: Floats | Ints) -> Floats:
        """Of cells of `grid`. A coarse cell stands for its middle, or for the edge it lies on."""
        factor, last = self.grid.factor, np.subtract(self._landscape.shape, 1)
        if factor > 1:
            inner = np.where(cells > 0, np.minimum(cells * factor + factor // 2, last), 0)
            cells = np.where(cells < last // factor, inner, last)
        return self._landscape.frames_of(cells)
