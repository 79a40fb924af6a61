"""The grids on which the geometric procedures are solved, by plain or anchored programming."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import gcd
from typing import TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.core.paths import combine_paths
from alignment.dtw.solve import best_path
from alignment.signal.filters import gaussian_smooth

CostModelFactory: TypeAlias = Callable[[Floats, Floats], CostModel]
"""Makes the programme whose rows and columns lie at these evenly spaced, fractional frames."""

_STEEPEST = 5
SLOPES = tuple(
    sorted(
        (
            (a, b)
            for a in range(1, _STEEPEST + 1)
            for b in range(1, _STEEPEST + 1)
            if gcd(a, b) == 1
        ),
        key=sum,
    )
)
"""The rows and columns that a step may advance, the diagonal first."""

_FEWEST_CELLS, _MOST_CELLS = 150, 1000
_WINDOW = 160
_FINER = 6
_EASING = 3
"""Cells of the two clips together."""


def whole_cost_model(survey: CostModelFactory, lengths: Sequence[int]) -> CostModel:
    """On about as many rows as columns: between frames for short clips, coarse for long ones."""
    last = np.array(lengths) - 1.0
    cells = np.clip(last.max(), _FEWEST_CELLS, _MOST_CELLS)
    counts = np.where(last > cells, cells, last * np.maximum(np.rint(cells / last), 1))
    return _cost_model(survey, np.zeros(2), last, counts)


def best_warp(
    survey: CostModelFactory, whole: CostModel, keys: Sequence[Key], progress: Progress
) -> Floats:
    """The best path on the whole grid, refined where that grid skips frames."""
    coarse = max(whole.stride)
    levels = int(np.ceil(np.log(max(coarse, 1)) / np.log(_FINER)))
    path = _best(whole, keys, sub_progress(progress, 0, levels + 1))
    for level in range(1, levels + 1):
        stride = coarse ** (1 - level / levels)
        path = _refine(survey, path, keys, stride, sub_progress(progress, level, levels + 1))
    return _smooth_path(path, min(float(np.mean(whole.stride)), 1.0))


def _smooth_path(path: Floats, cell: float) -> Floats:
    """Without the stairs of the grid, whose cells are so many frames wide."""
    sums = path.sum(axis=1)
    even, spacing = np.linspace(0, sums[-1], int(np.ceil(sums[-1] / cell)) + 1, retstep=True)
    stairs = np.column_stack([np.interp(even, sums, frames) for frames in path.T])
    eased = gaussian_smooth(stairs, _EASING * cell / spacing, pin_ends=True)
    eased[[0, -1]] = path[[0, -1]]
    return eased


def _cost_model(survey: CostModelFactory, start: Floats, end: Floats, counts: Floats) -> CostModel:
    rows, columns = (
        np.linspace(a, b, int(n) + 1) for a, b, n in zip(start, end, counts, strict=True)
    )
    stride = (end - start) / counts
    return replace(
        survey(rows, columns), origin=tuple(start.tolist()), stride=tuple(stride.tolist())
    )


def _best(cost_model: CostModel, keys: Sequence[Key], progress: Progress) -> Floats:
    return best_path(cost_model, keys, progress)[0]


def _refine(
    survey: CostModelFactory, coarse: Floats, keys: Sequence[Key], stride: float, progress: Progress
) -> Floats:
    """Solved again on a finer grid, from where the path passes one key to the next."""
    guide = combine_paths([coarse], np.ones(1), "mean", keys)
    sums = guide.sum(axis=1)
    stops = [np.abs(sums - np.array(key.frames).sum()).argmin() for key in keys]
    pieces = [guide[:1]]
    for first, last in pairwise(np.unique([0, *stops, len(guide) - 1])):
        for piece in _windows(survey, guide[first : last + 1], stride):
            progress(piece[-1].sum() / sums[-1], "Refining")
            pieces.append(piece)
    return np.concatenate(pieces)


def _windows(survey: CostModelFactory, guide: Floats, stride: float) -> Iterator[Floats]:
    """Each window aims at the guide, and only its first half, which is free of the aim, is kept."""
    start, sums = guide[0], guide.sum(axis=1)
    while True:
        aim = min(int(np.searchsorted(sums, start.sum() + 2 * _WINDOW * stride)), len(guide) - 1)
        end = np.maximum(guide[aim], start)
        if (end - start).min() < stride:
            path = np.array([start, (start + end) / 2, end])
        else:
            counts = np.full(2, np.ceil((end - start).max() / stride))
            path = _best(_cost_model(survey, start, end, counts), (), silent)
            path = np.clip(path, start, end)
        if aim == len(guide) - 1:
            yield path[1:]
            return
        half = np.searchsorted(path.sum(axis=1), (start + end).sum() / 2 - 1e-6)
        yield path[1 : half + 1]
        start = path[half]
