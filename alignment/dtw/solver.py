"""The best path through a landscape."""

from collections.abc import Sequence

from alignment.arrays import Floats
from alignment.dtw.anchors import boxes_of
from alignment.dtw.obstacles import check_slopes, no_path
from alignment.dtw.programme import programme_of
from alignment.dtw.pruning import best_route
from alignment.progress import Progress, silent
from alignment.warping.keys import Key
from alignment.warping.landscape import Landscape

EXACT_CELLS = 4 * 10**9
"""The most cells that a method solves exactly."""


def best_path(
    landscape: Landscape, keys: Sequence[Key] = (), progress: Progress = silent
) -> tuple[Floats, float]:
    """The cheapest path, as (steps, 2) frames, and its cost. Keys are in frames, in order.

    The path holds every cell that its moves pay for. A move lands within each key's tolerance.
    Where no path fits, an InstepError says what is in the way.
    """
    boxes = boxes_of(landscape, keys)
    check_slopes(landscape, keys, boxes)
    route = best_route(programme_of(landscape, boxes), progress)
    if route is None:
        raise no_path(landscape, keys, boxes)
    return landscape.frames_of(route.cells), route.cost
