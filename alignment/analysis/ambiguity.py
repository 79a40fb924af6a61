"""Where other paths are nearly as good as the best, and where a key would settle most."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.core.paths import as_function
from alignment.dtw.anchors import anchor_boxes
from alignment.dtw.forward_backward import ForwardBackward
from alignment.dtw.infeasible import no_path
from alignment.dtw.matrices import local_cost_matrix
from alignment.signal.gaps import fill_gaps

_NEARLY = 0.02
"""A path is nearly as good if it costs this share more."""
_LONGEST = 600
"""Of a longer path, the share is taken of so many steps, or its corridor would grow with it."""
_TRIALS = 64
_APART = 2
"""Cells between two rivals, at the least."""
_MOST_RIVALS = 3
_MOST_SHIFTS = 400
"""At most so many rivals are tried, so that the time does not grow with the clips."""


class Suggestion(NamedTuple):
    frame: int
    """Of the first clip."""
    rivals: tuple[int, ...]
    """Frames of the second clip that might go with it, the present one first."""


@dataclass(frozen=True, eq=False)
class Ambiguity:
    frames: Floats
    """Of the first clip."""
    low: Floats
    """For each of them, the first frame of the second clip that a nearly as good path visits."""
    high: Floats
    suggestion: Suggestion | None


def measure_ambiguity(
    cost_model: CostModel, keys: Sequence[Key], progress: Progress = silent
) -> Ambiguity:
    through = ForwardBackward(cost_model, keys, progress)
    costs = through.costs
    row, column = divmod(int(costs.argmin()), costs.shape[1])
    if not costs[row, column] < np.inf:
        raise no_path(cost_model, keys, anchor_boxes(cost_model, keys))
    best, least = np.concatenate(through.halves((row, column))), costs[row, column]
    good = costs <= least + abs(least) * _NEARLY * min(1, _LONGEST / len(best))
    rows = np.flatnonzero(good.any(axis=1))
    edges = np.column_stack([good.argmax(axis=1), good.shape[1] - 1 - good[:, ::-1].argmax(axis=1)])
    # Long steps land on few cells of the rows that they cross, which would fray the edges.
    present = _warp(best, rows)
    low = np.minimum.accumulate(np.minimum(edges[rows, 0], present)[::-1])[::-1]
    high = np.maximum.accumulate(np.maximum(edges[rows, 1], present))
    lows, highs = (through.frames_of(np.column_stack([rows, edge])) for edge in (low, high))
    suggestion = _suggestion(through, best, rows, edges, progress)
    return Ambiguity(lows[:, 0], lows[:, 1], highs[:, 1], suggestion)


def find_rivals(
    cost_model: CostModel | None, passage: Floats, bounds: tuple[int, int]
) -> tuple[int, ...]:
    """Frames of the second clip that might go with the middle of a passage, the present one first.

    `passage` is an odd number of points (n, 2) along any path, and the rivals lie within `bounds`.
    They are where the passage, shifted as a whole, costs least; without costs, the bounds.
    """
    present = round(passage[len(passage) // 2, 1])
    low, high = min(bounds[0], present), max(bounds[1], present)
    frames = np.union1d(np.linspace(low, high, _MOST_SHIFTS).round().astype(int), [present])
    costs = np.zeros(len(frames))
    if cost_model:
        shifts = np.column_stack([np.zeros(len(frames)), frames - present])
        cells = cost_model.cells_of(passage[:, None] + shifts).round().astype(np.int64)
        cells = np.clip(cells, 0, np.subtract(cost_model.shape, 1))
        lines = np.vstack([local_cost_matrix(cost_model, at[:1, 0], at[:, 1]) for at in cells])
        known = np.isfinite(lines)
        costs = np.where(known, lines, lines[known].max(initial=0)).mean(axis=0)
    places = _rivals(costs, 0, len(frames) - 1, int(np.searchsorted(frames, present)))
    return tuple(frames[places].tolist())


def _suggestion(
    through: ForwardBackward, best: Ints, rows: Ints, edges: Ints, progress: Progress
) -> Suggestion | None:
    """Where a key on the corridor's edges would change the matched poses most.

    The change counts by how fast the first clip moves: standing still is the most doubtful
    part of any take, and the one whose timing matters least.
    """
    grid, every = through.grid.cost_model, np.arange(len(through.costs))
    speeds, distances = _paces(grid.x), np.cumsum(_paces(grid.y))
    present = _warp(best, every)

    def travelled(warp: Floats) -> Floats:
        return np.interp(warp, np.arange(len(distances)), distances)

    def stakes(row: int) -> float:
        progress(1.0, "Weighing doubts")
        paths = (np.concatenate(through.halves((row, edge))) for edge in edges[row].tolist())
        changes = (np.abs(travelled(_warp(path, every)) - travelled(present)) for path in paths)
        return float(sum(change @ speeds for change in changes))

    keyed = (rows[:, None] == through.grid.boxes[:, :, 0].mean(axis=1).round()).any(axis=1)
    rows = rows[~keyed & (np.abs(edges[rows] - present[rows, None].round()).max(axis=1) >= _APART)]
    if not len(rows):
        return None
    row = max(rows[:: len(rows) // _TRIALS + 1].tolist(), key=stakes)
    rivals = _rivals(through.costs[row], edges[row, 0], edges[row, 1], round(present[row]))
    frames = through.frames_of(np.array([(row, column) for column in rivals])).round().astype(int)
    distinct = tuple(dict.fromkeys(frames[:, 1].tolist()))
    return Suggestion(int(frames[0, 0]), distinct) if len(distinct) > 1 else None


def _rivals(costs: Floats, low: int, high: int, present: int) -> list[int]:
    """The floors of other valleys in one row, the cheapest first, and then the corridor's edges."""
    inner = np.arange(low + 1, high)
    floors = inner[(costs[inner] < costs[inner - 1]) & (costs[inner] <= costs[inner + 1])]
    rivals, apart = [present], max(_APART, (high - low) / 4)
    for column in (*floors[np.argsort(costs[floors])].tolist(), low, high):
        if all(abs(column - other) >= apart for other in rivals):
            rivals.append(column)
    return rivals[:_MOST_RIVALS]


def _warp(cells: Ints, rows: Ints) -> Floats:
    return np.interp(rows, *as_function(*cells.T.astype(float)))


def _paces(features: Floats) -> Floats:
    """How far each frame lies from the one before; even, where the features tell nothing."""
    values = fill_gaps(features)
    paces = np.linalg.norm(np.diff(values, axis=0, prepend=values[:1]), axis=1)
    return paces / paces.max() if paces.any() else np.ones(len(paces))
