"""The total of every cell, for pictures, previews of a key, and ambiguity."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.cost_model import CostModel, Ends
from alignment.core.keys import Key
from alignment.dtw.anchors import anchor_boxes, reverse_boxes
from alignment.dtw.backends import AccumulatedCosts, accumulate
from alignment.dtw.dp_problem import build_dp_problem
from alignment.dtw.multiscale import coarsen, factor_for
from alignment.dtw.regions import reverse_region
from alignment.dtw.steps import reverse_steps

MOST_CELLS = 6_000_000
"""Cells of a table, at 9 bytes each. A larger cost model is coarsened, which blurs a preview."""


class TableGrid(NamedTuple):
    """A cost model that is small enough for tables, and its keys."""

    cost_model: CostModel
    boxes: Ints
    factor: int
    """Rows and columns of the original to a cell."""


def grid_of(cost_model: CostModel, keys: Sequence[Key]) -> TableGrid:
    factor = factor_for(cost_model.shape, MOST_CELLS)
    return TableGrid(coarsen(cost_model, factor), anchor_boxes(cost_model, keys) // factor, factor)


def accumulate_forward(grid: TableGrid, progress: Progress) -> AccumulatedCosts:
    """The least cost of reaching each cell, its own included."""
    return accumulate(build_dp_problem(grid.cost_model, grid.boxes), progress)


def accumulate_backward(grid: TableGrid, progress: Progress) -> AccumulatedCosts:
    """The least cost of going on from each cell, in a table that is turned end to start."""
    cost_model, (_, m) = grid.cost_model, grid.cost_model.shape
    ends = [None if prices is None else prices[::-1] for prices in cost_model.ends]
    other_way = replace(
        cost_model,
        x=cost_model.x[::-1],
        y=cost_model.y[::-1],
        matrix=None if cost_model.matrix is None else cost_model.matrix[::-1, ::-1],
        steps=reverse_steps(cost_model.steps),
        region=cost_model.region and reverse_region(cost_model.region, m),
        ends=Ends(*ends[2:], *ends[:2]),
    )
    boxes = reverse_boxes(grid.boxes, cost_model.shape)
    return accumulate(build_dp_problem(other_way, boxes, first_weight=0.0), progress)


class ForwardBackward:
    """Accumulates once from the start and once from the end. A path is then two walks back.

    It costs what a fresh solve with one more key costs, unless the cost model had to be coarsened.
    """

    def __init__(
        self, cost_model: CostModel, other_keys: Sequence[Key] = (), progress: Progress = silent
    ) -> None:
        self._cost_model, self.grid = cost_model, grid_of(cost_model, other_keys)
        before = accumulate_forward(self.grid, sub_progress(progress, 0, 2))
        after = accumulate_backward(self.grid, sub_progress(progress, 1, 2))
        self._before, self._after = before.path_to, after.path_to
        self.costs = np.add(before.totals, after.totals[::-1, ::-1], out=before.totals)
        """Of the best path that lands on each cell of `grid`; infinite where there is none."""
        self.path(cost_model.origin)  # Compiles now, not during the drag.

    def path(self, frames: Sequence[float | None], tolerance: float = 0) -> Floats | None:
        """(steps, 2) frames of the best path that also meets this key, or None if none does."""
        (box,) = anchor_boxes(self._cost_model, [Key(tuple(frames), tolerance=tolerance)])
        (top, left), (bottom, right) = box // self.grid.factor
        offers = self.costs[top : bottom + 1, left : right + 1]
        row = int(offers.min(axis=1).argmin())
        cell = top + row, left + int(offers[row].argmin())
        if not self.costs[cell] < np.inf:
            return None
        before, after = map(self.frames_of, self.halves(cell))
        if self.grid.factor > 1:
            before[-1] = met = np.clip(before[-1], *self._cost_model.frames_of(box))
            before, after = np.minimum(before, met), np.maximum(after, met)
        return np.concatenate([before, after[1:]])

    def halves(self, cell: tuple[int, int]) -> tuple[Ints, Ints]:
        """The cells of the best path up to a cell of finite cost, and from it on."""
        last = np.subtract(self.costs.shape, 1)
        return self._before(cell), last - self._after(tuple(last - cell))[::-1]

    def frames_of(self, cells: Floats | Ints) -> Floats:
        """Of cells of `grid`. A coarse cell stands for its middle, or for the edge it lies on."""
        factor, last = self.grid.factor, np.subtract(self._cost_model.shape, 1)
        if factor > 1:
            inner = np.where(cells > 0, np.minimum(cells * factor + factor // 2, last), 0)
            cells = np.where(cells < last // factor, inner, last)
        return self._cost_model.frames_of(cells)
