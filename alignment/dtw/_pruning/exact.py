"""Exact DTW on the few cells that a rough pass cannot rule out.

Rounding moves a distance by a known amount at most, so a path that truly costs no more than some
ceiling has a bounded rough cost. If the corridor of such paths holds one under the ceiling, it
holds the best: the result is that of the whole programme to the last bit, ties included.
"""

import math

from alignment._util.progress import Progress, progress_range
from alignment.dtw._kernels.backtrack import CellPath, solve_full
from alignment.dtw._kernels.distances import COSINE, EUCLIDEAN, SQUARED
from alignment.dtw._kernels.dp_problem import DpProblem
from alignment.dtw._pruning.bounds import NearOptimalRegion
from alignment.dtw._pruning.quantize import Quantized, quantize
from alignment.dtw.regions import cell_count, intersection

LEAST_WORK = 1 << 23
"""Cells times channels below which the rough pass costs more than it saves."""
LEAST_WIDTH = 100
_SINGLE = 2.0**-23
"""Twice the share by which single precision can round a sum."""
_MOST_STEPS = 1 << 20
"""Beyond, sums in single precision tell too little."""


def solve_pruned(dp: DpProblem, progress: Progress) -> CellPath | None:
    """As `solve_full`, but sooner."""
    costs = dp.costs
    if not _worth_pruning(dp) or not (whole := quantize(costs.x, costs.y)):
        return solve_full(dp, progress)
    squared = costs.metric != EUCLIDEAN
    corridor = NearOptimalRegion(
        whole.x, whole.y, squared, dp.region, progress_range(progress, 0.0, 0.6)
    )
    route = None if corridor.least == math.inf else _proven(dp, whole, corridor, progress)
    corridor.close()
    return route or solve_full(dp, progress)


def _proven(
    dp: DpProblem, whole: Quantized, corridor: NearOptimalRegion, progress: Progress
) -> CellPath | None:
    metric, steps = dp.costs.metric, sum(dp.shape)
    unit = whole.unit if metric == EUCLIDEAN else whole.unit**2 / (2 if metric == COSINE else 1)

    def grown(cost: float, error: float) -> float:
        """The most that a path costs once each distance is off by `error` (Minkowski)."""
        if metric == EUCLIDEAN:
            return cost + error * steps
        return (math.sqrt(cost) + error * math.sqrt(steps)) ** 2

    def cheapest_under(ceiling: float) -> CellPath | None:
        limit = grown(ceiling, whole.error) * (1 + (steps + 8) * _SINGLE)
        region = intersection(dp.region, corridor.within(limit, progress_range(progress, 0.6, 0.9)))
        return solve_full(dp.within(region), progress_range(progress, 0.9, 1.0))

    # Errors of rounding mostly cancel, so a little above the rough cost is nearly always enough.
    ceiling = grown(corridor.least, whole.error / 8)
    route = cheapest_under(ceiling)
    return cheapest_under(route.cost / unit) if route and route.cost > ceiling * unit else route


def _worth_pruning(dp: DpProblem) -> bool:
    costs, steps = dp.costs, sum(dp.shape)
    if not dp.textbook or costs.gaps or costs.metric not in (EUCLIDEAN, SQUARED, COSINE):
        return False
    cells = cell_count(dp.region)
    large = cells * (costs.x.shape[1] + 4) >= LEAST_WORK and cells >= LEAST_WIDTH * steps
    return large and dp.shape[0] > 1 and steps <= _MOST_STEPS
