"""Two clips on one square grid, whose diagonal is the uniform stretch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.cost_model import CostModel, Step, Steps
from alignment.core.keys import Key
from alignment.methods.subspace.components import resample_path

_WIDEST = 200
"""Steps. It keeps the time for smoothing linear in the length."""


@dataclass(frozen=True, eq=False)
class SquareGrid:
    ends: Floats
    """(2, clips): the frames of the first and the last cell."""
    count: int

    @property
    def stride(self) -> Floats:
        return np.maximum(self.ends[1] - self.ends[0], 1e-9) / (self.count - 1)

    def cost_model(self, x: Floats, y: Floats, penalty: float) -> CostModel:
        """Of (count, d) features. Its keys and paths are in frames."""
        square = CostModel(x=x, y=y, metric="sqeuclidean", steps=_priced_steps(penalty))
        return replace(square, origin=tuple(self.ends[0]), stride=tuple(self.stride))

    def cells(self, path: Floats) -> Floats:
        return (path - self.ends[0]) / self.stride

    def smoothed(self, path: Floats, keys: Sequence[Key], width: float) -> Floats:
        """Without the grid's stairs, over `width` cells, and through every key exactly."""
        from scipy.ndimage import gaussian_filter1d

        path = np.vstack([self.ends[0], np.clip(path[1:-1], *self.ends), self.ends[1]])
        parts = [path[:1]]
        for stretch in split_at_keys(path, keys):
            start, stop, cells = stretch[0], stretch[-1], self.cells(stretch)
            steps = math.ceil(np.sum(stop - start))
            reach = min(2 * width / np.sum(cells[-1] - cells[0]), 1) * steps
            rises = np.diff(resample_path(cells, steps + 1), axis=0)
            rises = gaussian_filter1d(rises, min(max(reach, 0.1), _WIDEST), axis=0)
            inner = start + np.cumsum(rises[:-1], axis=0) * self.stride
            parts += [np.clip(inner, start, stop), stop[None]]
        return np.maximum.accumulate(np.concatenate(parts))


def split_at_keys(path: Floats, keys: Sequence[Key]) -> Iterator[Floats]:
    """A path of two clips that passes near each key, cut and bent to meet them exactly."""
    corners = [path[0]]
    frames = np.array([key.frames for key in keys], dtype=float).reshape(-1, 2)
    slack = np.array([key.tolerance for key in keys])[:, None]
    latest = np.minimum.accumulate((frames + slack)[::-1])[::-1]
    for low, high in zip(frames - slack, latest, strict=True):
        allowed = np.clip(path, np.maximum(low, corners[-1]), high)
        corners.append(allowed[np.abs(allowed - path).sum(axis=1).argmin()])
    for start, stop in pairwise([*corners, path[-1]]):
        if (start < stop).any():
            between = np.vstack([start, np.clip(path, start, stop), stop])
            yield between[np.diff(between, axis=0, prepend=-1).any(axis=1)]


def full_span(lengths: Sequence[int]) -> Floats:
    """The ends of clips that take part from first frame to last."""
    return np.array([np.zeros(len(lengths)), np.subtract(lengths, 1)], dtype=float)


@cache
def _priced_steps(penalty: float) -> Steps:
    """Slopes from 1/3 to 3, dearer the further from 1, and dear stalls so that any keys fit."""
    moves = []
    for rows, columns in ((1, 1), (2, 3), (3, 2), (1, 2), (2, 1), (1, 3), (3, 1)):
        count, way = max(rows, columns), rows + columns
        backs = range(count - 1, -1, -1)
        cells = tuple(
            (back * rows // count, back * columns // count, way / count) for back in backs
        )
        moves.append(Step(rows, columns, cells, penalty * way * math.log(rows / columns) ** 2))
    return (*moves, Step(1, 0, penalty=4 * penalty), Step(0, 1, penalty=4 * penalty))
