"""A cost model and its keys, made ready for the exact recurrence."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment.core.cost_model import CLASSIC, CostModel, Region
from alignment.dtw.anchors import open_cells, predecessor_bounds
from alignment.dtw.costs import Costs, costs_of
from alignment.dtw.steps import StepTable, is_classic, step_table

LANES = 16
"""The numbers in a vector of the kernels, by which arrays are padded."""
ROWS = LANES
"""The rows of a strip."""
_CORNER_ONLY = np.zeros(1)


class CellPath(NamedTuple):
    """A path as (steps, 2) cell indices, and its cost."""

    cells: Ints
    cost: float


class Constraints(NamedTuple):
    """Where a path may go."""

    region: Region
    columns: int
    row_bounds: Floats
    """(2, n + 1): the lowest row and column from which a step may reach a row. Empty if no keys."""
    column_bounds: Floats
    """(2, m + LANES): the same for reaching a column."""
    start_rows: Floats
    """The price of starting at (i, 0). It is infinite past the end of the array."""
    start_columns: Floats
    """(m + LANES,): the price of starting at (0, j)."""
    first_weight: float
    """How much of its first cell's cost a path pays."""
    plain: Bools
    """(strips,): it has classic steps, and no path begins, ends or passes a key in it."""


class DpProblem(NamedTuple):
    """All that a sweep reads."""

    costs: Costs
    steps: StepTable
    constraints: Constraints
    end_rows: Floats
    """The prices of ending in the last rows of the last column, the corner last."""
    end_columns: Floats
    textbook: bool
    """It has classic steps without weights, from corner to corner."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.region.starts), self.constraints.columns

    @property
    def region(self) -> Region:
        return self.constraints.region

    def within(self, region: Region) -> "DpProblem":
        """The same problem in a smaller region, which has to lie inside the present one."""
        return self._replace(constraints=self.constraints._replace(region=region))

    def best_end(
        self, last_column: Floats, last_row: Callable[[], Floats]
    ) -> tuple[tuple[int, int], float]:
        """The cell in which the best path ends, and its cost, from the totals on the far edges.

        The corner wins a tie.
        """
        n, m = self.shape
        cell, cost = (n - 1, m - 1), float(last_column[-1])
        if (count := len(self.end_columns)) > 1:
            totals = last_row()[-count:] + self.end_columns
            if totals.min() < cost:
                cell, cost = (n - 1, m - count + int(totals.argmin())), float(totals.min())
        if (count := len(self.end_rows)) > 1:
            totals = last_column[-count:] + self.end_rows
            if totals.min() < cost:
                cell, cost = (n - count + int(totals.argmin()), m - 1), float(totals.min())
        return cell, cost


def build_dp_problem(cost_model: CostModel, boxes: Ints, first_weight: float = 1.0) -> DpProblem:
    """The problem of the best path that lands in each of the keys' `boxes`.

    `first_weight` is the share of its first cell's cost that a path pays.
    """
    (n, m), ends = cost_model.shape, cost_model.ends
    # A path has to begin before it has passed a box, and to end after it has reached them all.
    latest = boxes[:, 1].min(axis=0) + 1 if len(boxes) else (n, m)
    earliest = boxes[:, 0].max(axis=0) if len(boxes) else (0, 0)
    start_rows = _prices(ends.start_rows, slice(latest[0]), 0)
    end_rows = _prices(ends.end_rows, slice(earliest[0], None), -1)
    start_columns = np.full(m + LANES, np.inf)
    given = _prices(ends.start_columns, slice(latest[1]), 0)
    start_columns[: len(given)] = given
    constraints = Constraints(
        open_cells(cost_model, boxes),
        m,
        predecessor_bounds(boxes, 0, n, 1),
        predecessor_bounds(boxes, 1, m, LANES),
        start_rows,
        start_columns,
        first_weight,
        _plain_strips(cost_model, boxes, len(start_rows), n - len(end_rows)),
    )
    end_columns = _prices(ends.end_columns, slice(earliest[1], None), -1)
    textbook = cost_model.steps == CLASSIC and all(prices is None for prices in ends)
    steps = step_table(cost_model.steps)
    return DpProblem(costs_of(cost_model), steps, constraints, end_rows, end_columns, textbook)


def _prices(given: Floats | None, kept: slice, corner: int) -> Floats:
    """The `kept` prices of a free end, with the corner free. None leaves only the corner."""
    if given is None:
        return _CORNER_ONLY
    prices = np.array(given[kept], dtype=float)
    prices[corner] = 0
    return prices


def _plain_strips(cost_model: CostModel, boxes: Ints, first: int, stop: int) -> Bools:
    """Which strips can be swept by anti-diagonals.

    They have classic steps, lie in rows `first` to `stop - 1`, and hold no edge of a box.
    """
    plain = np.zeros(cost_model.shape[0] // ROWS + 1, dtype=bool)
    plain[-(-first // ROWS) : stop // ROWS] = is_classic(cost_model.steps)
    if len(boxes):
        plain[(boxes[:, :, 0] + (0, 1)) // ROWS] = False
    return plain
