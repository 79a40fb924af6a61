"""From the choices of a sweep back to a path."""

import numpy as np

from alignment._util.arrays import Ints
from alignment._util.jit import kernel
from alignment._util.progress import Progress, progress_range
from alignment.dtw._kernels.strips import ROWS, Choices, choice_place
from alignment.dtw._kernels.sweep import Sweep
from alignment.dtw.dp_problem import CellPath, DpProblem
from alignment.dtw.regions import left_of
from alignment.dtw.steps import START, StepTable


def solve_full(dp: DpProblem, progress: Progress) -> CellPath | None:
    """The best path within the problem's region, or None where there is none.

    Where the choices would not fit in memory, only the last section's are kept. The others are
    swept again, from the totals that were saved before each.
    """
    sweep = Sweep(dp, progress)
    *earlier, last = sweep.sections()
    saved = []
    if earlier:
        sweep.progress = progress_range(progress, 0.0, 0.7)
    for section in earlier:
        saved.append((section, sweep.rows.totals.copy()))
        sweep.run(*section)
    choices = sweep.run(*last)
    end, cost = dp.best_end(sweep.rows.last_column, sweep.last_row)
    if not cost < np.inf:
        return None
    cells_back = np.empty((sum(dp.shape), 2), dtype=np.int64)
    cells_back[0] = end
    count = _walk_back(dp.steps, choices, cells_back, 1)
    for (first, stop), totals in reversed(saved):
        row, column = cells_back[count - 1].tolist()
        if first <= row // ROWS < stop:
            # No cell to the right of the path's earliest known cell can be part of it.
            left = left_of(dp.region, column + 1)
            done = 1 - 0.3 * stop / sweep.count
            sweep.progress = progress_range(progress, done, done)
            sweep.dp, sweep.rows.totals[:] = dp.within(left), totals
            count = _walk_back(dp.steps, sweep.run(first, row // ROWS + 1), cells_back, count)
    return CellPath(cells_back[count - 1 :: -1], cost)


def path_to(dp: DpProblem, choices: Choices, cell: tuple[int, int]) -> Ints:
    """The cells of the best path to a cell that has one, given the choices of a whole sweep."""
    cells_back = np.empty((sum(dp.shape), 2), dtype=np.int64)
    cells_back[0] = cell
    return cells_back[_walk_back(dp.steps, choices, cells_back, 1) - 1 :: -1]


@kernel(_nrt=False)
def _walk_back(steps: StepTable, choices: Choices, cells_back: Ints, count: int) -> int:
    """Add to the `count` cells of `cells_back` until the path begins or leaves these strips.

    Returns the new count.
    """
    i, j = cells_back[count - 1, 0], cells_back[count - 1, 1]
    while i >= choices.first * ROWS:
        step = np.int64(choices.steps[choice_place(choices, i, j)])
        if step == START:
            break
        for place in range(steps.trails.shape[1]):
            a, b = steps.trails[step, place, 0], steps.trails[step, place, 1]
            if a + b:
                cells_back[count, 0], cells_back[count, 1] = i - a, j - b
                count += 1
        i, j = cells_back[count - 1, 0], cells_back[count - 1, 1]
    return count
