"""Local costs in double precision.

Distances are summed from differences, never from products, so data far from the origin loses
nothing and equal frames cost exactly 0. A cell gets the same bits wherever it is computed.
"""

from typing import Any, NamedTuple

import numpy as np

from alignment.arrays import Floats
from alignment.compiled import kernel
from alignment.dtw.lanes import (
    LANES,
    fma,
    gather,
    if_less,
    inlined,
    load,
    magnitude,
    most,
    root,
    splat,
    store,
)
from alignment.dtw.regions import everything
from alignment.dtw.strips import bounds
from alignment.warping.landscape import Region

EUCLIDEAN, SQUARED, MANHATTAN, COSINE, GIVEN = range(5)


class Costs(NamedTuple):
    """What a kernel needs to price any cell."""

    x: Floats
    """(n, d) features, or the (n, m) costs themselves."""
    y: Floats
    """(m, d)."""
    panels: Floats
    """(m / LANES, d, LANES): the columns' features, side by side."""
    metric: int
    gaps: bool
    blank: float
    """The cost of two frames that have no channel in common."""


@kernel(_nrt=False)
def fill_panels(y: Floats, panels: Floats) -> None:
    count, depth, last = len(y), y.shape[1], len(panels) - 1
    for panel in range(last):
        for k in range(depth):
            at = panel * LANES * depth
            store(panels, at + k * LANES, gather(y, at + k, depth))
    for column in range(LANES):
        for k in range(depth):
            panels[last, k, column] = y[min(last * LANES + column, count - 1), k]


@kernel(_nrt=False)
def fill_costs(
    costs: Costs, region: Region, top: int, bottom: int, out: Floats, place: int, width: int
) -> None:
    """Write cell (top + r, j) to `out[place + r * width + j]`, for the rows before `bottom`.

    Rows go in pairs and columns in panels, so a row also gets some cells outside the region.
    """
    starts, stops = region
    if costs.metric == GIVEN:
        for i in range(top, bottom):
            for j in range(starts[i], stops[i]):
                out[np.uintp(place + (i - top) * width + j)] = costs.x[i, np.uintp(j)]
        return
    low, high = bounds(region, top, bottom)
    for j in range(low // LANES * LANES, high, LANES):
        for a in range(top, bottom, 2):
            b = min(a + 1, bottom - 1)
            if j + LANES <= min(starts[a], starts[b]) or j >= max(stops[a], stops[b]):
                continue
            if costs.gaps:
                upper = _around_gaps(costs, a, j // LANES)
                lower = _around_gaps(costs, b, j // LANES)
            else:
                upper, lower = _two_rows(costs, a, b, j // LANES)
            store(out, place + (a - top) * width + j, upper)
            store(out, place + (b - top) * width + j, lower)


def all_costs(costs: Costs) -> Floats:
    n, m = len(costs.x), len(costs.y)
    table = np.empty((n, len(costs.panels) * LANES))
    fill_costs(costs, everything((n, m)), 0, n, table.reshape(-1), 0, table.shape[1])
    return table[:, :m]


@inlined
def _two_rows(costs: Costs, upper: int, lower: int, panel: int) -> Any:
    depth, xa, xb = costs.x.shape[1], costs.x[upper], costs.x[lower]
    a = b = p = q = splat(0.0)
    if costs.metric == MANHATTAN:
        for k in range(depth):
            y = load(costs.panels, (panel * depth + k) * LANES)
            a, b = a + magnitude(y - xa[k]), b + magnitude(y - xb[k])
        return a, b
    for k in range(depth):
        y = load(costs.panels, (panel * depth + k) * LANES)
        p, q = y - xa[k], y - xb[k]
        a, b = fma(p, p, a), fma(q, q, b)
    if costs.metric == EUCLIDEAN:
        return (root(a), root(b)) if depth > 1 else (magnitude(p), magnitude(q))
    return (a * 0.5, b * 0.5) if costs.metric == COSINE else (a, b)


@inlined
def _around_gaps(costs: Costs, row: int, panel: int) -> Any:
    """Over the channels that both frames have, scaled up so that a gap is no bargain."""
    depth, x = costs.x.shape[1], costs.x[row]
    total = count = xx = yy = splat(0.0)
    for k in range(depth):
        y = load(costs.panels, (panel * depth + k) * LANES)
        apart = magnitude(y - x[k])
        count = count + if_less(apart, np.inf, 1.0, 0.0)
        if costs.metric == COSINE:
            ours, theirs = if_less(apart, np.inf, x[k], 0.0), if_less(apart, np.inf, y, 0.0)
            total, xx, yy = fma(ours, theirs, total), fma(ours, ours, xx), fma(theirs, theirs, yy)
        else:
            apart = most(apart, 0.0)
            total = total + apart if costs.metric == MANHATTAN else fma(apart, apart, total)
    if costs.metric == COSINE:
        lengths = root(xx) * root(yy)
        with_zeros = if_less(0.0, xx + yy, 1.0, 0.0)
        total = if_less(0.0, lengths, most(1.0 - total / lengths, 0.0), with_zeros)
    else:
        total = total * (depth / count)
    return if_less(0.0, count, root(total) if costs.metric == EUCLIDEAN else total, costs.blank)
