"""Local costs, summed from differences as the kernels sum them."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.dtw.costs import COSINE, EUCLIDEAN, GIVEN, MANHATTAN, VALUE_DERIVATIVE, Costs

_VALUES_AT_ONCE = 1 << 16
"""Differences, which then stay in the processor's cache."""


def estimated_seconds(costs: Costs, cells: int) -> float:
    """For so many cells, on a laptop."""
    channels = 0 if costs.metric == GIVEN else costs.x.shape[1]
    return cells * (1e-8 + channels * (1e-8 if costs.gaps else 2e-9))


def cost_block(costs: Costs, rows: slice = slice(None), columns: slice = slice(None)) -> Floats:
    """The local costs of these rows and columns."""
    if costs.metric == GIVEN:
        return costs.x[rows, columns]
    x, y = costs.x[rows], costs.y[columns]
    block, count = np.empty((len(x), len(y))), max(_VALUES_AT_ONCE // max(y.size, 1), 1)
    distances = _around_gaps if costs.gaps else _without_gaps
    for top in range(0, len(x), count):
        block[top : top + count] = distances(costs, x[top : top + count, None], y)
    return block


def _without_gaps(costs: Costs, x: Floats, y: Floats) -> Floats:
    apart = y - x
    if costs.metric == MANHATTAN or (costs.metric == EUCLIDEAN and y.shape[1] == 1):
        return np.abs(apart).sum(axis=2)
    if costs.metric == VALUE_DERIVATIVE:
        half = y.shape[1] // 2
        return np.abs(apart[..., :half] * apart[..., half : 2 * half]).sum(axis=2)
    squares = np.vecdot(apart, apart)
    if costs.metric == EUCLIDEAN:
        return np.sqrt(squares)
    return squares * 0.5 if costs.metric == COSINE else squares


@np.errstate(divide="ignore", invalid="ignore")
def _around_gaps(costs: Costs, x: Floats, y: Floats) -> Floats:
    """Over the channels that both frames have, scaled up to all channels."""
    apart = np.abs(y - x)
    seen = ~np.isnan(apart)
    count = seen.sum(axis=2)
    if costs.metric == COSINE:
        ours, theirs = np.where(seen, x, 0), np.where(seen, y, 0)
        xx, yy = np.vecdot(ours, ours), np.vecdot(theirs, theirs)
        lengths = np.sqrt(xx) * np.sqrt(yy)
        distances = np.maximum(1 - np.vecdot(ours, theirs) / lengths, 0)
        total = np.where(lengths > 0, distances, xx + yy > 0)
    else:
        apart = np.fmax(apart, 0)
        total = apart.sum(axis=2) if costs.metric == MANHATTAN else np.vecdot(apart, apart)
        total = total * (y.shape[1] / count)
    return np.where(count > 0, np.sqrt(total) if costs.metric == EUCLIDEAN else total, costs.blank)
