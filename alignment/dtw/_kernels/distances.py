"""Local costs in double precision.

Distances are summed from differences, never from products, so data far from the origin loses
nothing and equal frames cost exactly 0. A cell gets the same bits wherever it is computed.
"""

from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.jit import kernel
from alignment.core.cost_model import Region
from alignment.dtw._kernels.simd import (
    LANES,
    absolute,
    fma,
    gather,
    if_less,
    inlined,
    load,
    maximum,
    splat,
    sqrt,
    store,
)
from alignment.dtw._kernels.strips import column_span, empty_aligned
from alignment.dtw.costs import (
    COSINE,
    EUCLIDEAN,
    GIVEN,
    MANHATTAN,
    VALUE_DERIVATIVE,
    Costs,
    as_kernel_input,
)
from alignment.dtw.regions import full_region


class PanelledCosts(NamedTuple):
    """`Costs`, with the columns' features laid out for vectors."""

    x: Floats
    panels: Floats
    """(m / LANES, d, LANES): the columns' features, side by side."""
    metric: int
    gaps: bool
    blank: float


def with_panels(costs: Costs) -> PanelledCosts:
    panels = np.empty((0, 0, LANES)) if costs.metric == GIVEN else _panels(costs.y)
    return PanelledCosts(costs.x, panels, costs.metric, costs.gaps, costs.blank)


@kernel(_nrt=False)
def fill_panels(y: Floats, panels: Floats) -> None:
    """Transpose `y` in blocks of LANES frames. The last block is filled up with the last frame."""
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
    costs: PanelledCosts, region: Region, top: int, bottom: int, out: Floats, place: int, width: int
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
    low, high = column_span(region, top, bottom)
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


def cost_table(costs: Costs) -> Floats:
    """The whole (n, m) matrix of local costs."""
    n, m, panelled = len(costs.x), len(costs.y), with_panels(costs)
    table = np.empty((n, len(panelled.panels) * LANES))
    fill_costs(panelled, full_region((n, m)), 0, n, table.reshape(-1), 0, table.shape[1])
    return table[:, :m]


@inlined
def _two_rows(costs: PanelledCosts, upper: int, lower: int, panel: int) -> Any:
    """The costs of two rows against one panel. Two rows share each load of the panel."""
    depth, xa, xb = costs.x.shape[1], costs.x[upper], costs.x[lower]
    a = b = p = q = splat(0.0)
    if costs.metric == MANHATTAN:
        for k in range(depth):
            y = load(costs.panels, (panel * depth + k) * LANES)
            a, b = a + absolute(y - xa[k]), b + absolute(y - xb[k])
        return a, b
    if costs.metric == VALUE_DERIVATIVE:
        half = depth // 2
        for k in range(half):
            y = load(costs.panels, (panel * depth + k) * LANES)
            slope = load(costs.panels, (panel * depth + half + k) * LANES)
            a = a + absolute((y - xa[k]) * (slope - xa[half + k]))
            b = b + absolute((y - xb[k]) * (slope - xb[half + k]))
        return a, b
    for k in range(depth):
        y = load(costs.panels, (panel * depth + k) * LANES)
        p, q = y - xa[k], y - xb[k]
        a, b = fma(p, p, a), fma(q, q, b)
    if costs.metric == EUCLIDEAN:
        return (sqrt(a), sqrt(b)) if depth > 1 else (absolute(p), absolute(q))
    return (a * 0.5, b * 0.5) if costs.metric == COSINE else (a, b)


@inlined
def _around_gaps(costs: PanelledCosts, row: int, panel: int) -> Any:
    """The costs of a row against a panel, over the channels that both frames have.

    They are scaled up to all channels, so that a gap does not attract the path.
    """
    depth, x = costs.x.shape[1], costs.x[row]
    total = count = xx = yy = splat(0.0)
    for k in range(depth):
        y = load(costs.panels, (panel * depth + k) * LANES)
        apart = absolute(y - x[k])
        count = count + if_less(apart, np.inf, 1.0, 0.0)
        if costs.metric == COSINE:
            ours, theirs = if_less(apart, np.inf, x[k], 0.0), if_less(apart, np.inf, y, 0.0)
            total, xx, yy = fma(ours, theirs, total), fma(ours, ours, xx), fma(theirs, theirs, yy)
        else:
            apart = maximum(apart, 0.0)
            total = total + apart if costs.metric == MANHATTAN else fma(apart, apart, total)
    if costs.metric == COSINE:
        lengths = sqrt(xx) * sqrt(yy)
        with_zeros = if_less(0.0, xx + yy, 1.0, 0.0)
        total = if_less(0.0, lengths, maximum(1.0 - total / lengths, 0.0), with_zeros)
    else:
        total = total * (depth / count)
    return if_less(0.0, count, sqrt(total) if costs.metric == EUCLIDEAN else total, costs.blank)


def _panels(y: Floats) -> Floats:
    panels = empty_aligned((len(y) // LANES + 1) * y.shape[1] * LANES).reshape(
        -1, y.shape[1], LANES
    )
    fill_panels(as_kernel_input(y), panels)
    return panels
