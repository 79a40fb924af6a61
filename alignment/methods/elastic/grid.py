"""The grids on which the geometric procedures are solved, from coarse to fine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.core.paths import smooth_path, through_keys
from alignment.dtw.multiscale import coarse_to_fine
from alignment.dtw.solve import best_path
from alignment.dtw.steps import coprime_spans

CostModelFactory: TypeAlias = Callable[[Floats, Floats], CostModel]
"""Makes the cost model whose rows and columns lie at these evenly spaced, fractional frames."""

SLOPES = coprime_spans(5)
"""The rows and columns that a step may advance: 19 slopes from 1/5 to 5, the diagonal first."""

_FEWEST_CELLS, _MOST_CELLS = 150, 1000
"""Along the longer clip. More resolve the warp more finely, in a time that grows by the square."""
_WINDOW = 160
"""Cells along each side of a window of the refinement. More can mend larger errors of the guide."""
_FINER = 6
"""The most by which one level is finer than the one before."""
_SMOOTHING = 3
"""Cells of the two clips together. Less leaves the grid's stairs, and more rounds real corners."""


def whole_cost_model(build: CostModelFactory, lengths: Sequence[int]) -> CostModel:
    """The cost model of two whole clips, with about as many rows as columns.

    Its cells lie between the frames of short clips, and skip frames of long ones.
    """
    last = np.array(lengths) - 1.0
    cells = np.clip(last.max(), _FEWEST_CELLS, _MOST_CELLS)
    counts = np.where(last > cells, cells, last * np.maximum(np.rint(cells / last), 1))
    return _cost_model(build, np.zeros(2), last, counts)


def best_warp(
    build: CostModelFactory, whole: CostModel, keys: Sequence[Key], progress: Progress
) -> Floats:
    """The best path on the whole grid, refined where that grid skips frames."""

    def solve(stride: float, guide: Floats | None, hook: Progress) -> Floats:
        if guide is None:
            return best_path(whole, keys, hook)[0]
        return _refine(build, guide, keys, stride, hook)

    coarse = max(whole.stride)
    finer = int(np.ceil(np.log(max(coarse, 1)) / np.log(_FINER)))
    strides = [coarse, *(coarse ** (1 - level / finer) for level in range(1, finer + 1))]
    path = coarse_to_fine(strides, solve, progress)
    cell, length = min(float(np.mean(whole.stride)), 1.0), path[-1].sum()
    steps = int(np.ceil(length / cell))
    return smooth_path(path, steps + 1, _SMOOTHING * cell / (length / steps))


def _cost_model(build: CostModelFactory, start: Floats, end: Floats, counts: Floats) -> CostModel:
    rows, columns = (
        np.linspace(a, b, int(n) + 1) for a, b, n in zip(start, end, counts, strict=True)
    )
    stride = (end - start) / counts
    return replace(
        build(rows, columns), origin=tuple(start.tolist()), stride=tuple(stride.tolist())
    )


def _refine(
    build: CostModelFactory, coarse: Floats, keys: Sequence[Key], stride: float, progress: Progress
) -> Floats:
    """Solve again with cells of `stride` frames, in stretches from one key to the next."""
    guide = through_keys(coarse, keys)
    sums = guide.sum(axis=1)
    stops = [np.abs(sums - np.array(key.frames).sum()).argmin() for key in keys]
    pieces = [guide[:1]]
    for first, last in pairwise(np.unique([0, *stops, len(guide) - 1])):
        for piece in _windows(build, guide[first : last + 1], stride):
            progress(piece[-1].sum() / sums[-1], "Refining")
            pieces.append(piece)
    return np.concatenate(pieces)


def _windows(build: CostModelFactory, guide: Floats, stride: float) -> Iterator[Floats]:
    """Follow the guide in overlapping windows, and yield the path through each.

    A window ends on the guide. Only its first half, which that end hardly pulls, is kept.
    """
    start, sums = guide[0], guide.sum(axis=1)
    while True:
        aim = min(int(np.searchsorted(sums, start.sum() + 2 * _WINDOW * stride)), len(guide) - 1)
        end = np.maximum(guide[aim], start)
        if (end - start).min() < stride:
            path = np.array([start, (start + end) / 2, end])
        else:
            counts = np.full(2, np.ceil((end - start).max() / stride))
            path = best_path(_cost_model(build, start, end, counts))[0]
            path = np.clip(path, start, end)
        if aim == len(guide) - 1:
            yield path[1:]
            return
        half = np.searchsorted(path.sum(axis=1), (start + end).sum() / 2 - 1e-6)
        yield path[1 : half + 1]
        start = path[half]
