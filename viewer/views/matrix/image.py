"""The visible part of a cost matrix, at no more than the screen's resolution."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from PySide6.QtCore import QRectF

from alignment._util.arrays import Floats, Ints, Pixels
from alignment._util.progress import Progress
from viewer.formatting import as_number
from viewer.model.matrix_model import PairCosts
from viewer.widgets.graphs import cost_colours
from viewer.widgets.plot.transform import ViewTransform

_EMPHASIS = 0.65
_OVERVIEW_CELLS = 96
"""Cells a side in the look at the whole matrix that fixes the colours, whatever the zoom."""


@dataclass(frozen=True, eq=False)
class MatrixImage:
    across: Floats
    """The first clip's frame at each column of the picture."""
    up: Floats
    costs: Floats
    """(across, up)."""
    pixels: Pixels
    """(up, across, 4), clear where there is no cost."""
    rect: QRectF
    """In frames."""
    levels: tuple[float, float]
    accumulated: bool
    ranked: Floats
    """An even sample of the whole matrix's local costs, in order. Empty if `accumulated`."""

    def describe(self, cost: float) -> str:
        """A cost has no unit, so it is told by its rank among all pairs of frames."""
        if not np.isfinite(cost):
            return "out of reach"
        if not len(self.ranked):
            return f"total cost {as_number(cost, 4)}"
        dearer = 1 - np.searchsorted(self.ranked, cost, side="right") / len(self.ranked)
        return f"more alike than {int(100 * dearer)} % (cost {as_number(cost, 4)})"

    def cell_at(self, x: float, y: float) -> tuple[float, float, float] | None:
        """The frames and the cost of the cell that is shown there."""
        if not self.rect.contains(x, y):
            return None
        i, j = np.argmin(np.abs(self.across - x)), np.argmin(np.abs(self.up - y))
        return float(self.across[i]), float(self.up[j]), float(self.costs[i, j])


def render_matrix(
    pair_costs: PairCosts,
    transform: ViewTransform,
    ratio: float,
    accumulated: bool,
    progress: Progress,
) -> MatrixImage | None:
    from alignment.dtw.matrices import accumulated_cost_matrix, local_cost_matrix

    cost_model = pair_costs.cost_model
    corners = cost_model.cells_of(np.array([transform.across, transform.up]).T)
    sizes = transform.rect.width() * ratio, transform.rect.height() * ratio
    rows, columns = map(_cells, corners.T, cost_model.shape, sizes)
    if not (len(rows) and len(columns)):
        return None
    if accumulated:
        costs = accumulated_cost_matrix(cost_model, pair_costs.keys, rows, columns, progress)
        levels, ranked = _levels(costs, 0, 98), np.empty(0)
    else:
        costs = local_cost_matrix(cost_model, rows, columns)
        overview = (_cells(np.array([0, size]), size, _OVERVIEW_CELLS) for size in cost_model.shape)
        sample = local_cost_matrix(cost_model, *overview)
        levels, ranked = _levels(sample, 0.5, 98), np.sort(sample[np.isfinite(sample)])
    first, last = np.array([[rows[0], columns[0]], [rows[-1], columns[-1]]], dtype=float)
    low, high = cost_model.frames_of(np.array([first - 0.5, last + 0.5]))
    (left, bottom), (wide, tall) = cost_model.origin, cost_model.stride
    return MatrixImage(
        left + rows * wide,
        bottom + columns * tall,
        costs,
        _apply_colours(costs.T, levels),
        QRectF(*low, *(high - low)),
        levels,
        accumulated,
        ranked,
    )


@cache
def colour_table() -> Pixels:
    """Low costs get more of the colours, since that is where paths compete."""
    return cost_colours().map(np.linspace(0, 1, 256) ** _EMPHASIS)


def _cells(edges: Floats, count: int, pixels: float) -> Ints:
    first, last = max(int(np.floor(edges[0])), 0), min(int(np.ceil(edges[1])), count - 1)
    shown = max(min(last - first + 1, int(pixels)), 0)
    return np.rint(np.linspace(first, last, shown)).astype(np.int64)


def _levels(costs: Floats, *percentiles: float) -> tuple[float, float]:
    finite = costs[np.isfinite(costs)]
    low, high = np.percentile(finite, percentiles) if finite.size else (0.0, 0.0)
    return float(low), float(high if high > low else max(finite.max(initial=low), low + 1))


def _apply_colours(costs: Floats, levels: tuple[float, float]) -> Pixels:
    known = np.isfinite(costs)
    shares = (np.where(known, costs, levels[0]) - levels[0]) / (levels[1] - levels[0])
    pixels = colour_table()[(np.clip(shares, 0, 1) * 255).astype(np.uint8)]
    pixels[~known] = 0
    return np.ascontiguousarray(pixels)
