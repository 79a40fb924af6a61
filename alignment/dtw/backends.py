"""The recurrence and the local costs, by the compiled kernels or, until they pay, by NumPy."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.fallback import prefer_numpy
from alignment._util.progress import Progress
from alignment.dtw._numpy import distances, recurrence
from alignment.dtw.costs import Costs
from alignment.dtw.dp_problem import CellPath, DpProblem

_SWEEP = "alignment.dtw._kernels.sweep:_sweep"
_FILL_COSTS = "alignment.dtw._kernels.distances:fill_costs"


class AccumulatedCosts(NamedTuple):
    totals: Floats
    """(n, m), infinite where no path leads."""
    path_to: Callable[[tuple[int, int]], Ints]
    """The cells of the best path to a cell that has one."""


def solve_problem(dp: DpProblem, progress: Progress) -> CellPath | None:
    """The best path within the problem's region, or None where there is none."""
    if prefer_numpy(_SWEEP, lambda: recurrence.estimated_seconds(dp)):
        return recurrence.Wavefront(dp, progress).best_path()
    from alignment.dtw._pruning.exact import solve_pruned

    return solve_pruned(dp, progress)


def accumulate(dp: DpProblem, progress: Progress) -> AccumulatedCosts:
    """The total of every cell."""
    totals = np.full(dp.shape, np.inf)
    if prefer_numpy(_SWEEP, lambda: recurrence.estimated_seconds(dp)):
        return AccumulatedCosts(totals, recurrence.Wavefront(dp, progress, totals).path_to)
    from alignment.dtw._kernels.backtrack import path_to
    from alignment.dtw._kernels.sweep import Sweep

    sweep = Sweep(dp, progress)
    return AccumulatedCosts(totals, partial(path_to, dp, sweep.run(0, sweep.count, totals)))


def all_costs(costs: Costs) -> Floats:
    """The whole (n, m) matrix of local costs."""
    cells = len(costs.x) * len(costs.y)
    if prefer_numpy(_FILL_COSTS, lambda: distances.estimated_seconds(costs, cells)):
        return distances.cost_block(costs)
    from alignment.dtw._kernels.distances import cost_table

    return cost_table(costs)
