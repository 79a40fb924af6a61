"""Exact DTW on the few cells that a rough pass cannot rule out.

Rounding moves a distance by a known amount at most, so a path that truly costs no more than some
ceiling has a bounded rough cost. If the corridor of such paths holds one under the ceiling, it
holds the best: the result is that of the whole programme to the last bit, ties included.
"""

import math

from alignment.dtw.corridor import Corridor
from alignment.dtw.distances import COSINE, EUCLIDEAN, SQUARED
from alignment.dtw.programme import Programme
from alignment.dtw.regions import cell_count, intersection
from alignment.dtw.rounding import Rounded, rounded
from alignment.dtw.routes import Route, between, cheapest_route
from alignment.progress import Progress

LEAST_WORK = 1 << 23
"""Cells times channels below which the rough pass costs more than it saves."""
LEAST_WIDTH = 100
_SINGLE = 2.0**-23
"""Twice the share by which single precision can round a sum."""
_MOST_STEPS = 1 << 20
"""Beyond, sums in single precision tell too little."""


def best_route(programme: Programme, progress: Progress) -> Route | None:
    """As `cheapest_route`, but sooner."""
    costs = programme.costs
    if not _worth_pruning(programme) or not (whole := rounded(costs.x, costs.y)):
        return cheapest_route(programme, progress)
    squared = costs.metric != EUCLIDEAN
    corridor = Corridor(whole.x, whole.y, squared, programme.region, between(progress, 0.0, 0.6))
    route = None if corridor.least == math.inf else _proven(programme, whole, corridor, progress)
    corridor.close()
    return route or cheapest_route(programme, progress)


def _proven(
    programme: Programme, whole: Rounded, corridor: Corridor, progress: Progress
) -> Route | None:
    metric, steps = programme.costs.metric, sum(programme.shape)
    unit = whole.unit if metric == EUCLIDEAN else whole.unit**2 / (2 if metric == COSINE else 1)

    def grown(cost: float, error: float) -> float:
        """The most that a path costs once each distance is off by `error` (Minkowski)."""
        if metric == EUCLIDEAN:
            return cost + error * steps
        return (math.sqrt(cost) + error * math.sqrt(steps)) ** 2

    def cheapest_under(ceiling: float) -> Route | None:
        limit = grown(ceiling, whole.error) * (1 + (steps + 8) * _SINGLE)
        region = intersection(programme.region, corridor.within(limit, between(progress, 0.6, 0.9)))
        return cheapest_route(programme.within(region), between(progress, 0.9, 1.0))

    # Errors of rounding mostly cancel, so a little above the rough cost is nearly always enough.
    ceiling = grown(corridor.least, whole.error / 8)
    route = cheapest_under(ceiling)
    return cheapest_under(route.cost / unit) if route and route.cost > ceiling * unit else route


def _worth_pruning(programme: Programme) -> bool:
    costs, steps = programme.costs, sum(programme.shape)
    if not programme.textbook or costs.gaps or costs.metric not in (EUCLIDEAN, SQUARED, COSINE):
        return False
    cells = cell_count(programme.region)
    large = cells * (costs.x.shape[1] + 4) >= LEAST_WORK and cells >= LEAST_WIDTH * steps
    return large and programme.shape[0] > 1 and steps <= _MOST_STEPS
