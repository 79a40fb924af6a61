"""A DTW problem as plain data: what each cell costs, and which steps a path may take."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, Ints


class Step(NamedTuple):
    """A step that arrives at (i, j) from (i - rows, j - columns)."""

    rows: int
    columns: int
    cells: tuple[tuple[int, int, float], ...] = ((0, 0, 1.0),)
    """What it pays, in path order: each (a, b, weight) adds weight * cost[i - a, j - b]."""
    penalty: float = 0.0
    """Paid on top, whatever the cells cost."""


Steps: TypeAlias = tuple[Step, ...]
"""Ties go to the earlier step."""

CLASSIC: Steps = (Step(1, 1), Step(1, 0), Step(0, 1))


class Region(NamedTuple):
    """The cells that a path may visit: columns `starts[i]` to `stops[i] - 1` of row i."""

    starts: Ints
    stops: Ints


class Ends(NamedTuple):
    """What it costs to start or end away from the corners. None forbids it."""

    start_rows: Floats | None = None
    """(n,): the price of starting at (i, 0)."""
    start_columns: Floats | None = None
    """(m,): the price of starting at (0, j)."""
    end_rows: Floats | None = None
    """(n,): the price of ending at (i, m - 1)."""
    end_columns: Floats | None = None
    """(m,): the price of ending at (n - 1, j)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CostModel:
    """Rows are the first clip and columns the second. Keys are no part of it.

    Methods solve it. The window draws it and, if it is `solved`, previews a dragged key on it and
    shows where the path is ambiguous.
    """

    x: Floats
    """(n, d) features, weights already applied. NaN is a gap."""
    y: Floats
    """(m, d)."""
    metric: str = "euclidean"
    """euclidean, sqeuclidean, manhattan or cosine. Or value_derivative, for features without gaps
    that hold values and then as many slopes: the sum of |value difference * slope difference|."""
    matrix: Floats | None = None
    """(n, m) costs that stand in for the metric."""
    steps: Steps = CLASSIC
    region: Region | None = None
    ends: Ends = Ends()  # noqa: RUF009 - a tuple
    origin: tuple[float, float] = (0.0, 0.0)
    """The frames of cell (0, 0)."""
    stride: tuple[float, float] = (1.0, 1.0)
    """Frames from one row, and from one column, to the next."""
    solved: bool = True
    """Whether the method's path is the best path of this model. If not, as where it is a median of
    several warps, the model is only for display: its best path and its ambiguity mean nothing."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x), len(self.y)

    def frames_of(self, cells: Floats | Ints) -> Floats:
        """(..., 2) cells as frames of the two clips."""
        return np.asarray(self.origin) + cells * np.asarray(self.stride)

    def cells_of(self, frames: Floats) -> Floats:
        """(..., 2) frames of the two clips as fractional cells."""
        return (frames - np.asarray(self.origin)) / np.asarray(self.stride)

    def shifted(self, rows: float, columns: float) -> "CostModel":
        """The same costs, with the frames of each clip numbered so much higher."""
        return replace(self, origin=(self.origin[0] + rows, self.origin[1] + columns))
