"""Local costs in double precision.

Distances are summed from differences, never from products, so data far from the origin loses
nothing and equal frames cost exactly 0. A cell gets the same bits wherever it is computed.
"""

from typing import Any, NamedTuple

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.compiled import kernel
from alignment.dtw.lanes import LANES, fma, if_less, load, magnitude, most, root, splat, store
from alignment.errors import InstepError
from alignment.features.gaps import fill_gaps
from alignment.warping.landscape import Landscape

EUCLIDEAN, SQUARED, MANHATTAN, COSINE, GIVEN = range(5)
METRICS = {"euclidean": EUCLIDEAN, "sqeuclidean": SQUARED, "manhattan": MANHATTAN, "cosine": COSINE}
LARGEST = 1e140
"""Beyond this, a sum of squares could overflow."""


class Costs(NamedTuple):
    """What a kernel needs to price any cell."""

    x: Floats
    """(n, d) features, or the (n, m) costs themselves."""
    panels: Floats
    """(m / LANES, d, LANES): the columns' features, side by side."""
    metric: int
    gaps: bool
    blank: float
    """The cost of two frames that have no channel in common."""


def costs_of(landscape: Landscape) -> Costs:
    if landscape.matrix is not None:
        return Costs(sealed(landscape.matrix), np.empty((0, 0, LANES)), GIVEN, False, 0.0)
    x, y, metric = sealed(landscape.x), sealed(landscape.y), METRICS[landscape.metric]
    if x.shape[1] != y.shape[1]:
        raise InstepError(f"Frames of {x.shape[1]} and of {y.shape[1]} values cannot be compared.")
    if not (ordinary(x) and ordinary(y)):
        x, y = without_lost_frames(x), without_lost_frames(y)
        if not (ordinary(x) and ordinary(y)):
            return Costs(x, _panels(y), metric, True, _typical_cost(x, y, metric))
    if metric == COSINE:
        x, y = _directions(x), _directions(y)
    return Costs(x, _panels(y), metric, False, 0.0)


def sealed(values: Floats) -> Floats:
    """Contiguous, double and read-only: the one kind of input that kernels are compiled for."""
    view = np.ascontiguousarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


def ordinary(values: Floats) -> bool:
    """Whether the values are free of gaps and of numbers too large to square."""
    return _all_ordinary(sealed(values).reshape(-1))


@kernel(_nrt=False)
def _all_ordinary(values: Floats) -> bool:
    odd = 0
    for index in range(len(values)):
        odd += not abs(values[index]) < LARGEST
    return odd == 0


def without_lost_frames(values: Floats) -> Floats:
    """Frames that are wholly missing, filled in between their neighbours. Other gaps stay."""
    if ordinary(values):
        return values
    if (np.abs(values) >= LARGEST).any():
        raise InstepError("Some values are infinite or too large to compare. Mark a gap with NaN.")
    gaps = np.isnan(values)
    if gaps.all():
        raise InstepError("A clip has nothing but gaps in the joints or channels that count.")
    lost = gaps.all(axis=1, keepdims=True)
    return (
        sealed(np.where(lost & ~gaps.all(axis=0), fill_gaps(values), values))
        if lost.any()
        else values
    )


def _directions(values: Floats) -> Floats:
    """Unit vectors, between which half the squared distance is the cosine distance.

    A frame of zeros points along an axis of its own: it costs 0 against its like, else 1.
    """
    lengths = np.sqrt(np.einsum("ij,ij->i", values, values))[:, None]
    return sealed(np.hstack([values / np.where(lengths > 0, lengths, 1), lengths == 0]))


def _typical_cost(x: Floats, y: Floats, metric: int) -> float:
    """What unrelated frames cost, so that having nothing to compare attracts no path."""
    if not (shared := ~np.isnan(x).all(axis=0) & ~np.isnan(y).all(axis=0)).any():
        raise InstepError("No joint or channel has values in both clips: all of them are gaps.")
    x, y = x[:, shared], y[:, shared]
    offsets = np.nanmean(x, axis=0) - np.nanmean(y, axis=0)
    squares = np.nanvar(x, axis=0) + np.nanvar(y, axis=0) + offsets**2
    total = squares.mean() * len(shared)
    return float((np.sqrt(total), total, np.sqrt(squares).mean() * len(shared), 1.0)[metric])


@kernel()
def _panels(y: Floats) -> Floats:
    count, depth = y.shape
    panels = np.empty(((count + LANES - 1) // LANES, depth, LANES))
    for column in range(len(panels) * LANES):
        source = min(column, count - 1)
        for k in range(depth):
            panels[column // LANES, k, column % LANES] = y[source, k]
    return panels


@kernel(_nrt=False)
def fill_costs(
    costs: Costs, starts: Ints, stops: Ints, first: int, stop: int, out: Floats, places: Ints
) -> None:
    """Write cell (i, j) to `out[places[i] + j]`, for rows `first` to `stop - 1`.

    Rows go four at a time and columns eight, so each row also gets cells of its neighbours.
    """
    low, high = starts[first], stops[first]
    for i in range(first, stop):
        low, high = min(low, starts[i]), max(high, stops[i])
    if costs.metric == GIVEN:
        for i in range(first, stop):
            for j in range(starts[i], stops[i]):
                out[np.uintp(places[i] + j)] = costs.x[i, np.uintp(j)]
        return
    for panel in range(low // LANES, (high + LANES - 1) // LANES):
        j = panel * LANES
        for a in range(first, stop, 4):
            b, c, d = min(a + 1, stop - 1), min(a + 2, stop - 1), min(a + 3, stop - 1)
            if j + LANES <= min(starts[a], starts[b], starts[c], starts[d]):
                continue
            if j >= max(stops[a], stops[b], stops[c], stops[d]):
                continue
            if costs.gaps:
                for i in range(a, d + 1):
                    store(out, places[i] + j, _around_gaps(costs, i, panel))
                continue
            sums = _four_rows(costs.x, costs.panels, costs.metric, (a, b, c, d), panel)
            store(out, places[a] + j, sums[0])
            store(out, places[b] + j, sums[1])
            store(out, places[c] + j, sums[2])
            store(out, places[d] + j, sums[3])


@kernel(_nrt=False, forceinline=True)
def _four_rows(x: Floats, panels: Floats, metric: int, rows: Any, panel: int) -> Any:
    depth = x.shape[1]
    xa, xb, xc, xd = x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]
    a = b = c = d = splat(0.0)
    if metric == MANHATTAN:
        for k in range(depth):
            y = load(panels, (panel * depth + k) * LANES)
            a, b = a + magnitude(y - xa[k]), b + magnitude(y - xb[k])
            c, d = c + magnitude(y - xc[k]), d + magnitude(y - xd[k])
        return a, b, c, d
    for k in range(depth):
        y = load(panels, (panel * depth + k) * LANES)
        p, q, r, s = y - xa[k], y - xb[k], y - xc[k], y - xd[k]
        a, b, c, d = fma(p, p, a), fma(q, q, b), fma(r, r, c), fma(s, s, d)
    if metric == EUCLIDEAN:
        return root(a), root(b), root(c), root(d)
    if metric == COSINE:
        return a * 0.5, b * 0.5, c * 0.5, d * 0.5
    return a, b, c, d


@kernel(_nrt=False, forceinline=True)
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
