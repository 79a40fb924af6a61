"""DTW from coarse to fine (Müller, Dynamic Time Warping, 4.3)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, progress_range, silent
from alignment.core.cost_model import CLASSIC, CostModel, Ends
from alignment.core.keys import Key
from alignment.dtw.anchors import anchor_boxes, open_cells
from alignment.dtw.backends import solve_problem
from alignment.dtw.costs import fill_lost_frames
from alignment.dtw.dp_problem import CellPath, DpProblem, build_dp_problem
from alignment.dtw.infeasible import check_slopes, no_path
from alignment.dtw.regions import cell_count, coarsen_region, intersection, tube
from alignment.dtw.solve import EXACT_CELLS, best_path

_FACTOR = 4
"""Frames to a cell of the next coarser level. More means fewer levels, but a vaguer guide."""
_CELLS_A_FRAME = 128
"""The coarsest level may have this many cells for each frame, which keeps the time linear."""

Level = TypeVar("Level")
Found = TypeVar("Found")


def coarse_to_fine(
    levels: Sequence[Level],
    solve: Callable[[Level, Found | None, Progress], Found],
    progress: Progress,
) -> Found:
    """Solve each level, the coarsest first, guided by the result of the one before.

    The first has None for its guide. A level for which `solve` returns None ends the search with
    None. Each level gets twice the share of the progress that the one before had.
    """
    edges = (2.0 ** np.arange(len(levels) + 1) - 1) / (2 ** len(levels) - 1)
    hooks = [progress_range(progress, *part) for part in pairwise(edges.tolist())]
    found = solve(levels[0], None, hooks[0])
    for level, hook in zip(levels[1:], hooks[1:], strict=True):
        if found is None:
            break
        found = solve(level, found, hook)
    return found


def pyramid_path(
    cost_models: Sequence[CostModel],
    radii: Sequence[int],
    keys: Sequence[Key],
    progress: Progress = silent,
) -> tuple[Floats, float]:
    """As `best_path` of the last of some ever finer cost models of the same two clips.

    The first is searched whole, and each other within its radius, in its own cells, of the path
    before. There is a radius for each, of which the first is not used.
    """

    def solve(
        level: tuple[CostModel, int], guide: tuple[Floats, float] | None, hook: Progress
    ) -> tuple[Floats, float]:
        cost_model, radius = level
        if guide is None:
            return best_path(cost_model, keys, hook)
        boxes = anchor_boxes(cost_model, keys)
        cells = np.rint(cost_model.cells_of(guide[0])).astype(int)
        found = _solve_near(build_dp_problem(cost_model, boxes), cells, 1, radius, hook)
        if found is None:
            raise no_path(cost_model, keys, boxes)
        return cost_model.frames_of(found.cells), found.cost

    return coarse_to_fine(list(zip(cost_models, radii, strict=True)), solve, progress)


def multiscale_path(
    cost_model: CostModel, keys: Sequence[Key], radius: int, progress: Progress = silent
) -> tuple[Floats, float]:
    """As `best_path`, but each level is searched only within `radius` cells of the coarser path."""
    boxes = anchor_boxes(cost_model, keys)
    check_slopes(cost_model, keys, boxes)
    found = _descend(cost_model, boxes, radius, _most_whole(cost_model), progress)
    if found is None:
        raise no_path(cost_model, keys, boxes)
    return cost_model.frames_of(found.cells), found.cost


def has_one_level(cost_model: CostModel, keys: Sequence[Key]) -> bool:
    """Whether it is so small that `multiscale_path` solves it whole, whatever the radius."""
    region = open_cells(cost_model, anchor_boxes(cost_model, keys))
    return cell_count(region) <= _most_whole(cost_model)


def _most_whole(cost_model: CostModel) -> int:
    return _CELLS_A_FRAME * sum(cost_model.shape)


def _descend(
    finest: CostModel, finest_boxes: Ints, radius: int, most_whole: int, progress: Progress
) -> CellPath | None:
    """Coarsen until at most `most_whole` cells are open, and solve from there."""
    levels = [(finest, finest_boxes)]
    while cell_count(open_cells(*levels[0])) > most_whole:
        levels.insert(0, (coarsen(levels[0][0], _FACTOR), levels[0][1] // _FACTOR))

    def solve(
        level: tuple[CostModel, Ints], guide: CellPath | None, hook: Progress
    ) -> CellPath | None:
        cost_model, boxes = level
        dp = build_dp_problem(cost_model, boxes)
        if guide is None:
            found = solve_problem(dp, hook)
        else:
            found = _solve_near(dp, guide.cells, _FACTOR, radius, hook)
        if found is None and cost_model is not finest and cost_model.steps != CLASSIC:
            # Rounding can push a stretch that just fits the slopes beyond them.
            return _descend(replace(cost_model, steps=CLASSIC), boxes, radius, most_whole, hook)
        return found

    return coarse_to_fine(levels, solve, progress)


def _solve_near(
    dp: DpProblem, guide: Ints, factor: int, radius: int, progress: Progress
) -> CellPath | None:
    """The best path within `radius` of a path whose cells are `factor` times as large.

    While no path fits, the radius grows, until the region is whole or too large to solve.
    """
    while True:
        region = intersection(tube(guide, factor, radius, dp.shape), dp.region)
        found = solve_problem(dp.within(region), progress)
        if found is not None or cell_count(region) >= min(cell_count(dp.region), EXACT_CELLS // 4):
            return found
        radius = 4 * radius + factor


def coarsen(cost_model: CostModel, factor: int) -> CostModel:
    """A model whose cells stand for `factor` rows and columns. Paths cost so many times less."""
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
