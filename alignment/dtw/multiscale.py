"""DTW from coarse to fine (Müller, Dynamic Time Warping, 4.3)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.cost_model import CLASSIC, CostModel, Ends
from alignment.core.keys import Key
from alignment.dtw._kernels.backtrack import CellPath
from alignment.dtw._kernels.distances import fill_lost_frames
from alignment.dtw._kernels.dp_problem import build_dp_problem
from alignment.dtw._pruning.exact import solve_pruned
from alignment.dtw.anchors import anchor_boxes, open_cells
from alignment.dtw.infeasible import check_slopes, no_path
from alignment.dtw.regions import cell_count, coarsen_region, intersection, tube
from alignment.dtw.solve import EXACT_CELLS

_FACTOR = 4
_CELLS_A_FRAME = 128
"""The coarsest level may have this many cells for each frame, which keeps the time linear."""


def multiscale_path(
    cost_model: CostModel, keys: Sequence[Key], radius: int, progress: Progress = silent
) -> tuple[Floats, float]:
    """As `best_path`, but each level is searched only within `radius` cells of the coarser path."""
    boxes = anchor_boxes(cost_model, keys)
    check_slopes(cost_model, keys, boxes)
    route = _descend(cost_model, boxes, radius, _CELLS_A_FRAME * sum(cost_model.shape), progress)
    if route is None:
        raise no_path(cost_model, keys, boxes)
    return cost_model.frames_of(route.cells), route.cost


def _descend(
    cost_model: CostModel, boxes: Ints, radius: int, few: int, progress: Progress
) -> CellPath | None:
    whole = open_cells(cost_model, boxes)
    if cell_count(whole) <= few:
        return solve_pruned(build_dp_problem(cost_model, boxes), progress)
    coarse, early = coarsen(cost_model, _FACTOR), sub_progress(progress, 0, 2)
    guide = _descend(coarse, boxes // _FACTOR, radius, few, early)
    if guide is None and coarse.steps != CLASSIC:
        # Rounding can push a stretch that just fits the slopes beyond them.
        guide = _descend(replace(coarse, steps=CLASSIC), boxes // _FACTOR, radius, few, early)
    if guide is None:
        return None
    dp = build_dp_problem(cost_model, boxes)
    while True:
        region = intersection(tube(guide.cells, _FACTOR, radius, cost_model.shape), whole)
        route = solve_pruned(dp.within(region), sub_progress(progress, 1, 2))
        if route is not None or cell_count(region) >= min(cell_count(whole), EXACT_CELLS // 4):
            return route
        radius = 4 * radius + _FACTOR


def coarsen(cost_model: CostModel, factor: int) -> CostModel:
    """Each cell stands for `factor` rows and columns, so paths cost `factor` times less."""
    if factor == 1:
        return cost_model
    x, y, matrix, region = cost_model.x, cost_model.y, cost_model.matrix, cost_model.region
    if matrix is None:
        x, y = fill_lost_frames(x), fill_lost_frames(y)
    else:
        matrix = _means(_means(matrix, factor).T, factor).T
        matrix[np.isnan(matrix)] = np.inf
    ends = (
        None if prices is None else np.minimum.reduceat(prices, _firsts(prices, factor)) / factor
        for prices in cost_model.ends
    )
    return replace(
        cost_model,
        x=_means(x, factor),
        y=_means(y, factor),
        matrix=matrix,
        region=region and coarsen_region(region, factor),
        ends=Ends(*ends),
        origin=tuple(cost_model.frames_of(np.full(2, (factor - 1) / 2)).tolist()),
        stride=(cost_model.stride[0] * factor, cost_model.stride[1] * factor),
    )


def factor_for(shape: tuple[int, int], cells: int) -> int:
    """The least coarsening that leaves about so many cells."""
    return math.ceil(math.sqrt(shape[0] * shape[1] / cells))


def _firsts(values: Floats, factor: int) -> range:
    return range(0, len(values), factor)


def _means(values: Floats, factor: int) -> Floats:
    """Of the finite values in each run of `factor` rows; NaN where there is none."""
    totals = np.zeros((len(_firsts(values, factor)), values.shape[1]))
    counts = np.zeros(totals.shape, dtype=np.int32)
    for offset in range(min(factor, len(values))):
        rows = values[offset::factor]
        seen, into = np.isfinite(rows), slice(len(rows))
        np.add(totals[into], rows, out=totals[into], where=seen)
        counts[into] += seen
    with np.errstate(invalid="ignore"):
        return np.divide(totals, counts, out=totals)
