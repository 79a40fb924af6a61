"""Classic DTW on rounded frames, with totals in single precision: several times as fast.

Lanes are the rows of a strip.
"""

from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.jit import kernel
from alignment.core.cost_model import Region
from alignment.dtw._kernels.simd import (
    LANES,
    as_float32,
    dot_pairs,
    if_less,
    inlined,
    load,
    minimum,
    shift_lanes,
    splat,
    sqrt,
    store,
)
from alignment.dtw._kernels.strips import ROWS, Strips, column_span
from alignment.dtw._pruning.quantize import QuantizedFrames

COST_OFFSET = LANES * ROWS
"""How far a cost lies beyond its cell's total, so that it is read before it is overwritten."""
_DELAY_ONES = (np.arange(LANES) % 4).astype(np.float32)
_DELAY_FOURS = (np.arange(LANES) // 4).astype(np.float32)


class QuantizedProblem(NamedTuple):
    """DTW from the corner (0, 0), in a region whose edges never turn back."""

    x: QuantizedFrames
    y: QuantizedFrames
    squared: bool
    region: Region
    strips: Strips


class Totals(NamedTuple):
    """The totals of the strips from `first`, each stored by anti-diagonals."""

    values: Floats
    first: int
    above: Floats
    """The row before them. In such a row, cell j is at `LANES + j`."""


class TotalsRow(NamedTuple):
    """Cell j, from `start` to `stop - 1`, is at `place + j * stride`."""

    values: Floats
    place: int
    stride: int
    start: int
    stop: int


@inlined
def row_of(coarse: QuantizedProblem, totals: Totals, i: int) -> TotalsRow:
    """Where the totals of row i lie. It may be the row above the strips."""
    if i < totals.first * ROWS:
        return TotalsRow(totals.above, LANES, 1, -1, len(coarse.y.squares))
    place = _place(coarse.strips, totals, i // ROWS) + i % ROWS * (ROWS + 1)
    return TotalsRow(totals.values, place, ROWS, coarse.region.starts[i], coarse.region.stops[i])


@inlined
def total_at(row: TotalsRow, j: int) -> float:
    return row.values[np.uintp(row.place + j * row.stride)] if row.start <= j < row.stop else np.inf


@kernel()
def accumulate(coarse: QuantizedProblem, totals: Totals, stop: int, edge: Floats) -> None:
    """Fill `totals` up to strip `stop - 1`. `edge` goes from the row above them to their last.

    A strip's totals overwrite its costs, whose computing has hidden the wait for that memory.
    The costs lie a little further on, by as much as `COST_OFFSET`.
    """
    x, n = coarse.x, len(coarse.region.starts)
    panel = np.empty((x.pairs.shape[1] + 1, ROWS), np.int32)  # The squares come last.
    limits = np.empty((2, ROWS), np.float32)
    for strip in range(totals.first, stop):
        top, bottom = strip * ROWS, min((strip + 1) * ROWS, n)
        for row in range(ROWS):
            i = min(top + row, n - 1)
            for k in range(len(panel) - 1):
                panel[k, row] = x.pairs[i, k]
            panel[-1, row] = x.squares[i]
            limits[0, row], limits[1, row] = coarse.region.starts[i], coarse.region.stops[i]
        low, high = column_span(coarse.region, top, bottom)
        place = _place(coarse.strips, totals, strip)
        _fill_costs(coarse, panel, limits, low, high, totals.values, place + COST_OFFSET)
        _sweep_strip(low, high, bottom - top - 1, edge, totals.values, place)


@inlined
def _place(strips: Strips, totals: Totals, strip: int) -> int:
    return strips.offsets[strip] - strips.offsets[totals.first] - strips.lows[strip] * ROWS


@inlined
def _fill_costs(
    coarse: QuantizedProblem,
    panel: Ints,
    limits: Floats,
    low: int,
    high: int,
    out: Floats,
    place: int,
) -> None:
    """Write a strip's costs, column j at `place + j * ROWS`, with infinity outside the region."""
    y, depth = coarse.y.pairs, len(panel) - 1
    for j in range(low, high, 4):
        j2, j3, j4 = min(j + 1, high - 1), min(j + 2, high - 1), min(j + 3, high - 1)
        ya, yb, yc, yd = y[j], y[j2], y[j3], y[j4]
        a = b = c = d = splat(np.int32(0))
        for k in range(depth):
            x = load(panel, k * ROWS)
            a, b = dot_pairs(x, ya[k], a), dot_pairs(x, yb[k], b)
            c, d = dot_pairs(x, yc[k], c), dot_pairs(x, yd[k], d)
        for column, products in ((j, a), (j2, b), (j3, c), (j4, d)):
            squares = load(panel, depth * ROWS) + coarse.y.squares[np.uintp(column)]
            cost = as_float32(squares - (products + products))
            cost = if_less(column, load(limits, 0), np.inf, cost if coarse.squared else sqrt(cost))
            store(out, place + column * ROWS, if_less(column, load(limits, ROWS), cost, np.inf))
    for j in range(LANES):
        store(out, place + (low - 1 - j) * ROWS, splat(np.float32(np.inf)))
        store(out, place + (high + j) * ROWS, splat(np.float32(np.inf)))


@inlined
def _sweep_strip(low: int, high: int, last: int, edge: Floats, out: Floats, place: int) -> None:
    """Accumulate a strip by anti-diagonals, and leave its row `last` in `edge`.

    Lane r runs r columns behind. Its costs are delayed by fours and then by ones, which takes four
    loads and six selections in place of a gather of sixteen.
    """
    totals = late = later = latest = splat(np.float32(np.inf))
    upper = shift_lanes(totals, edge[LANES + low - 1])
    for j in range(low, high + ROWS - 1):
        at = place + COST_OFFSET + j * ROWS
        behind = load(out, at - 4 * ROWS), load(out, at - 8 * ROWS), load(out, at - 12 * ROWS)
        fresh = _one_of_four(load(_DELAY_FOURS, 0), load(out, at), *behind)
        cost = _one_of_four(load(_DELAY_ONES, 0), fresh, late, later, latest)
        late, later, latest = fresh, late, later
        nearer, upper = minimum(upper, totals), shift_lanes(totals, edge[np.uintp(LANES + j)])
        totals = minimum(nearer, upper) + cost
        store(out, place + j * ROWS, totals)
        edge[np.uintp(LANES + j - last)] = out[np.uintp(place + j * ROWS + last)]


@inlined
def _one_of_four(which: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return if_less(which, 2, if_less(which, 1, a, b), if_less(which, 3, c, d))
