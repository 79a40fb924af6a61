"""The exact recurrence for any steps, by anti-diagonals, whose cells do not depend on each other.

The matrix is taken in blocks of rows, each as wide as the region is there. A block's arrays have a
margin above and to the left, as deep as a step looks back, so that no step tests an edge.
"""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, Pixels
from alignment._util.progress import Progress
from alignment.dtw._numpy import distances
from alignment.dtw.dp_problem import CellPath, DpProblem
from alignment.dtw.steps import LONGEST

_MOST_ROWS = 256
"""Of a block. More means fewer anti-diagonals in all, but more cells outside a narrow region."""
_MOST_PRICES = 1 << 22
"""Cells times steps of a block, at 8 bytes each."""


class _Block(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


class Wavefront:
    """Runs the recurrence and keeps its choices. An (n, m) `table` gets every total."""

    def __init__(self, dp: DpProblem, progress: Progress, table: Floats | None = None) -> None:
        self._dp, self._blocks = dp, _blocks_of(dp)
        self._choices: list[Pixels] = []
        """For each block, with its margin: 0 where the path begins, and else 1 + the step."""
        (n, m), margin = dp.shape, int(dp.steps.spans.max())
        self._margin, self._last_column = margin, np.full(n, np.inf)
        above, costs, totals = _Block(0, 0, 0, 0), *np.full((2, margin, margin), np.inf)
        for block in self._blocks:
            progress(block.top / n, "Aligning")
            top, bottom, left, right = block
            costs, totals = (_below(each, above, block, margin) for each in (costs, totals))
            self._choices.append(_accumulate(dp, block, margin, costs, totals))
            if left < right == m:
                self._last_column[top:bottom] = totals[margin:, -1]
            if table is not None:
                table[top:bottom, left:right] = totals[margin:, margin:]
            above = block
        self._last_row = np.full(m, np.inf)
        self._last_row[above.left : above.right] = totals[-1, margin:]

    def best_path(self) -> CellPath | None:
        """The best path within the problem's region, or None where there is none."""
        end, cost = self._dp.best_end(self._last_column, lambda: self._last_row)
        return CellPath(self.path_to(end), cost) if cost < np.inf else None

    def path_to(self, cell: tuple[int, int]) -> Ints:
        """The cells of the best path to a cell that has one."""
        steps, height, margin = self._dp.steps, self._blocks[0].bottom, self._margin
        trails = [trail[trail.any(axis=1)].tolist() for trail in steps.trails]
        i, j = map(int, cell)
        cells_back = [(i, j)]
        while True:
            index, row = divmod(i, height)
            choice = self._choices[index].item(margin + row, margin + j - self._blocks[index].left)
            if not choice:
                return np.array(cells_back[::-1], dtype=np.int64)
            cells_back += [(i - a, j - b) for a, b in trails[choice - 1]]
            i, j = cells_back[-1]


def estimated_seconds(dp: DpProblem) -> float:
    """For a `Wavefront`, on a laptop."""
    top, bottom, left, right = np.array(_blocks_of(dp)).T
    cells = int((bottom - top) @ (right - left))
    diagonals = int((bottom - top + right - left).sum())
    each_cell = 2e-8 * (len(dp.steps.spans) + 1) + 3e-9 * len(dp.steps.weights)
    return 1e-5 * diagonals + cells * each_cell + distances.estimated_seconds(dp.costs, cells)


def _blocks_of(dp: DpProblem) -> list[_Block]:
    (n, _), (starts, stops) = dp.shape, dp.region
    row_prices = max(int((stops - starts).max()), 1) * (len(dp.steps.spans) + 1)
    height = min(max(_MOST_PRICES // row_prices, LONGEST), _MOST_ROWS)
    tops = np.arange(0, n, height)
    lefts = np.minimum.reduceat(starts, tops)
    rights = np.maximum(np.maximum.reduceat(stops, tops), lefts)
    edges = np.column_stack([tops, np.minimum(tops + height, n), lefts, rights])
    return [_Block(*each) for each in edges.tolist()]


def _below(values: Floats, above: _Block, block: _Block, margin: int) -> Floats:
    """An infinite array for `block`, with the last rows of the `values` above in its margin."""
    fresh = np.full((margin + block.bottom - block.top, margin + block.right - block.left), np.inf)
    first, stop = max(above.left, block.left), margin + min(above.right, block.right)
    if first < stop:
        shared = values[-margin:, first - above.left : stop - above.left]
        fresh[:margin, first - block.left : stop - block.left] = shared
    return fresh


def _accumulate(dp: DpProblem, block: _Block, margin: int, costs: Floats, totals: Floats) -> Pixels:
    """Fill in a block's `costs` and `totals`, and return its choices."""
    top, bottom, left, right = block
    choices = np.zeros(totals.shape, dtype=np.uint8)
    if left == right:
        return choices
    starts, stops = (edge[top:bottom, None] for edge in dp.region)
    outside = (np.arange(left, right) < starts) | (np.arange(left, right) >= stops)
    local = distances.cost_block(dp.costs, slice(top, bottom), slice(left, right))
    costs[margin:, margin:] = np.where(outside, np.inf, local)
    totals[margin:, margin:] = _start_totals(dp, block, costs[margin:, margin:])
    prices = _step_prices(dp, block, margin, costs, outside)

    # Beginning is a step of no span and no price from the start total. As the first, it wins a tie.
    height, width, stride = bottom - top, right - left, totals.shape[1]
    spans = np.concatenate([[0], dp.steps.spans @ (stride, 1)])
    along = np.arange(min(height, width))
    origins, firsts = along[:, None] * (stride - 1) - spans, along * len(spans)
    flat_totals, flat_choices = totals.reshape(-1), choices.reshape(-1)
    for diagonal in range(height + width - 1):
        row = max(diagonal - width + 1, 0)
        count = min(diagonal + 1, height) - row
        first = (margin + row) * stride + margin + diagonal - row
        cells = slice(first, first + count * (stride - 1), stride - 1)
        offers = flat_totals.take(origins[:count] + first)
        offers += prices[cells]
        flat_choices[cells] = best = offers.argmin(axis=1)
        flat_totals[cells] = offers.take(firsts[:count] + best)
    return choices


@np.errstate(invalid="ignore")  # A weight of 0 on an infinite cost gives NaN.
def _start_totals(dp: DpProblem, block: _Block, costs: Floats) -> Floats:
    """The total of a path that begins in each cell."""
    constraints, prices = dp.constraints, np.full(costs.shape, np.inf)
    if block.left == 0:
        given = constraints.start_rows[block.top : block.bottom]
        prices[: len(given), 0] = given
    if block.top == 0:
        prices[0] = constraints.start_columns[block.left : block.right]
    return np.fmin(prices + costs * constraints.first_weight, np.inf)


@np.errstate(invalid="ignore")
def _step_prices(
    dp: DpProblem, block: _Block, margin: int, costs: Floats, outside: Bools
) -> Floats:
    """(cells, 1 + steps): 0 for beginning, then what each step pays to land on the cell.

    That is infinite where the step would miss a key.
    """
    steps, (height, width) = dp.steps, costs.shape
    prices = np.zeros((height, width, 1 + len(steps.spans)))
    rows, columns = np.ogrid[block.top : block.bottom, block.left : block.right]
    row_bounds, column_bounds = dp.constraints.row_bounds, dp.constraints.column_bounds
    if column_bounds.size:
        lowest_rows, lowest_columns = np.maximum(row_bounds[:, rows], column_bounds[:, columns])
    for step, (down, across) in enumerate(steps.spans.tolist()):
        price = np.where(outside, np.inf, steps.penalties[step])
        paid = slice(steps.firsts[step], steps.firsts[step + 1])
        for (a, b), weight in zip(steps.cells[paid].tolist(), steps.weights[paid], strict=True):
            price += costs[margin - a : height - a, margin - b : width - b] * weight
        if column_bounds.size:
            price[(rows - down < lowest_rows) | (columns - across < lowest_columns)] = np.inf
        prices[margin:, margin:, 1 + step] = np.fmin(price, np.inf)
    return prices.reshape(height * width, -1)
