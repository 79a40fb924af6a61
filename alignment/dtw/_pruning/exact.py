"""Exact DTW on the cells that the coarse pass cannot rule out. The package has the proof."""

import math

from alignment._util.progress import Progress, progress_range
from alignment.dtw._kernels.backtrack import solve_full
from alignment.dtw._pruning.bounds import NearOptimalRegion
from alignment.dtw._pruning.quantize import Quantized, quantize
from alignment.dtw.costs import COSINE, EUCLIDEAN, SQUARED
from alignment.dtw.dp_problem import CellPath, DpProblem
from alignment.dtw.regions import cell_count, intersection

LEAST_WORK = 1 << 23
"""Cells times channels below which the coarse pass costs more than it saves."""
LEAST_WIDTH = 100
"""Cells for each frame of the two clips. A region narrower than this leaves little to prune."""
_GUESSED_ERROR = 1 / 8
"""The share of the worst rounding error that the first upper bound allows for. Errors mostly
cancel. More widens the region, and less makes a second solve likelier; neither changes the path."""
_SINGLE = 2.0**-23
"""Twice the share by which single precision can round a sum."""
_LONGEST_PATH = 1 << 20
"""Cells. Beyond this, sums in single precision are too inexact to rule much out."""


def solve_pruned(dp: DpProblem, progress: Progress) -> CellPath | None:
    """The result of `solve_full`, bit for bit, but with pruning where that is faster."""
    costs = dp.costs
    if not _worth_pruning(dp) or not (quantized := quantize(costs.x, costs.y)):
        return solve_full(dp, progress)
    squared = costs.metric != EUCLIDEAN
    near_optimal = NearOptimalRegion(
        quantized.x, quantized.y, squared, dp.region, progress_range(progress, 0.0, 0.6)
    )
    found = None
    if near_optimal.least < math.inf:
        found = _solve_within_bound(dp, quantized, near_optimal, progress)
    near_optimal.close()
    return found or solve_full(dp, progress)


def _solve_within_bound(
    dp: DpProblem, quantized: Quantized, near_optimal: NearOptimalRegion, progress: Progress
) -> CellPath | None:
    """The best path, or None if the near-optimal region has none that meets the keys."""
    metric = dp.costs.metric
    length = sum(dp.shape)
    unit = quantized.unit  # The true cost of a coarse cost of 1.
    if metric != EUCLIDEAN:
        unit = unit**2 / (2 if metric == COSINE else 1)

    def add_error(cost: float, error: float) -> float:
        """The most that a path costs once each distance is off by `error` (Minkowski)."""
        if metric == EUCLIDEAN:
            return cost + error * length
        return (math.sqrt(cost) + error * math.sqrt(length)) ** 2

    def cheapest_under(upper_bound: float) -> CellPath | None:
        limit = add_error(upper_bound, quantized.error) * (1 + (length + 8) * _SINGLE)
        region = intersection(
            dp.region, near_optimal.within(limit, progress_range(progress, 0.6, 0.9))
        )
        return solve_full(dp.within(region), progress_range(progress, 0.9, 1.0))

    upper_bound = add_error(near_optimal.least, quantized.error * _GUESSED_ERROR)
    found = cheapest_under(upper_bound)
    return cheapest_under(found.cost / unit) if found and found.cost > upper_bound * unit else found


def _worth_pruning(dp: DpProblem) -> bool:
    costs = dp.costs
    length = sum(dp.shape)
    if not dp.textbook or costs.gaps or costs.metric not in (EUCLIDEAN, SQUARED, COSINE):
        return False
    cells = cell_count(dp.region)
    large = cells * (costs.x.shape[1] + 4) >= LEAST_WORK and cells >= LEAST_WIDTH * length
    return large and dp.shape[0] > 1 and length <= _LONGEST_PATH
