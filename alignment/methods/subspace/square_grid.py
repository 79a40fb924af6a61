"""Two clips on one square grid, whose diagonal is the uniform stretch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.cost_model import CostModel, Steps
from alignment.core.keys import Key
from alignment.core.paths import smooth_between_keys
from alignment.dtw.steps import sloped_steps

_SPANS = (1, 1), (2, 3), (3, 2), (1, 2), (2, 1), (1, 3), (3, 1)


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
        square = CostModel(x=x, y=y, metric="sqeuclidean", steps=priced_steps(penalty))
        return replace(square, origin=tuple(self.ends[0]), stride=tuple(self.stride))

    def cells(self, path: Floats) -> Floats:
        return (path - self.ends[0]) / self.stride

    def smoothed(self, path: Floats, keys: Sequence[Key], width: float) -> Floats:
        """Without the grid's stairs, over `width` cells, and through every key exactly."""
        path = np.vstack([self.ends[0], np.clip(path[1:-1], *self.ends), self.ends[1]])
        return smooth_between_keys(path, keys, width, self.ends[0], self.stride)


def full_span(lengths: Sequence[int]) -> Floats:
    """The ends of clips that take part from first frame to last."""
    return np.array([np.zeros(len(lengths)), np.subtract(lengths, 1)], dtype=float)


@cache
def priced_steps(penalty: float) -> Steps:
    """Slopes from 1/3 to 3, dearer the further from 1, and dear stalls so that any keys fit."""

    def price(rows: int, columns: int) -> float:
        return penalty * (rows + columns) * math.log(rows / columns) ** 2

    return sloped_steps(_SPANS, penalty=price, stall=4 * penalty)
