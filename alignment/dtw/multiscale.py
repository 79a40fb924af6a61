"""DTW from coarse to fine (Müller, Dynamic Time Warping, 4.3)."""

from collections.abc import Sequence
from dataclasses import replace

from alignment.arrays import Floats, Ints
from alignment.dtw.anchors import boxes_of, open_cells
from alignment.dtw.coarsening import coarsened
from alignment.dtw.obstacles import check_slopes, no_path
from alignment.dtw.programme import programme_of
from alignment.dtw.pruning import best_route
from alignment.dtw.regions import cell_count, intersection, tube
from alignment.dtw.routes import Route
from alignment.dtw.solver import EXACT_CELLS
from alignment.progress import Progress, part_of, silent
from alignment.warping.keys import Key
from alignment.warping.landscape import CLASSIC, Landscape

_FACTOR = 4
_CELLS_A_FRAME = 128
"""The coarsest level may have this many cells for each frame, which keeps the time linear."""


def multiscale_path(
    landscape: Landscape, keys: Sequence[Key], radius: int, progress: Progress = silent
) -> tuple[Floats, float]:
    """As `best_path`, but each level is searched only within `radius` cells of the coarser path."""
    boxes = boxes_of(landscape, keys)
    check_slopes(landscape, keys, boxes)
    route = _descend(landscape, boxes, radius, _CELLS_A_FRAME * sum(landscape.shape), progress)
    if route is None:
        raise no_path(landscape, keys, boxes)
    return landscape.frames_of(route.cells), route.cost


def _descend(
    landscape: Landscape, boxes: Ints, radius: int, few: int, progress: Progress
) -> Route | None:
    whole = open_cells(landscape, boxes)
    if cell_count(whole) <= few:
        return best_route(programme_of(landscape, boxes), progress)
    coarse, early = coarsened(landscape, _FACTOR), part_of(progress, 0, 2)
    guide = _descend(coarse, boxes // _FACTOR, radius, few, early)
    if guide is None and coarse.steps != CLASSIC:
        # Rounding can push a stretch that just fits the slopes beyond them.
        guide = _descend(replace(coarse, steps=CLASSIC), boxes // _FACTOR, radius, few, early)
    if guide is None:
        return None
    programme = programme_of(landscape, boxes)
    while True:
        region = intersection(tube(guide.cells, _FACTOR, radius, landscape.shape), whole)
        route = best_route(programme.within(region), part_of(progress, 1, 2))
        if route is not None or cell_count(region) >= min(cell_count(whole), EXACT_CELLS // 4):
            return route
        radius = 4 * radius + _FACTOR
