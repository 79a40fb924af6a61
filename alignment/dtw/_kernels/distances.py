"""Local costs in double precision.

Distances are summed from differences, never from products, so data far from the origin loses
nothing and equal frames cost exactly 0. A cell gets the same bits wherever it is computed.
"""

from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import LARGEST, Floats, Ints
from alignment._util.jit import kernel
from alignment.core.cost_model import CostModel, Region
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
from alignment.dtw.regions import full_region
from alignment.errors import InstepError
from alignment.signal.gaps import fill_gaps

EUCLIDEAN, SQUARED, MANHATTAN, COSINE, VALUE_DERIVATIVE, GIVEN = range(6)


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


def all_costs(costs: Costs) -> Floats:
    """The whole (n, m) matrix of local costs."""
    n, m = len(costs.x), len(costs.y)
    table = np.empty((n, len(costs.panels) * LANES))
    fill_costs(costs, full_region((n, m)), 0, n, table.reshape(-1), 0, table.shape[1])
    return table[:, :m]


@inlined
def _two_rows(costs: Costs, upper: int, lower: int, panel: int) -> Any:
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
def _around_gaps(costs: Costs, row: int, panel: int) -> Any:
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


METRICS = {
    "euclidean": EUCLIDEAN,
    "sqeuclidean": SQUARED,
    "manhattan": MANHATTAN,
    "cosine": COSINE,
    "value_derivative": VALUE_DERIVATIVE,
}


def costs_of(cost_model: CostModel) -> Costs:
    """A cost model's features as kernels read them, with wholly lost frames filled in."""
    if cost_model.matrix is not None:
        return Costs(
            as_kernel_input(cost_model.matrix),
            as_kernel_input(cost_model.y),
            np.empty((0, 0, LANES)),
            GIVEN,
            False,
            0.0,
        )
    x, y = as_kernel_input(cost_model.x), as_kernel_input(cost_model.y)
    metric = METRICS[cost_model.metric]
    if x.shape[1] != y.shape[1]:
        raise InstepError(f"Frames of {x.shape[1]} and of {y.shape[1]} values cannot be compared.")
    if not (is_finite_and_small(x) and is_finite_and_small(y)):
        x, y = fill_lost_frames(x), fill_lost_frames(y)
        if not (is_finite_and_small(x) and is_finite_and_small(y)):
            if metric == VALUE_DERIVATIVE:
                raise ValueError("The value_derivative metric takes no gaps.")
            return Costs(x, y, _panels(y), metric, True, _typical_cost(x, y, metric))
    if metric == COSINE:
        x, y = _directions(x), _directions(y)
    return _plain_costs(x, y, metric)


def sampled_costs(cost_model: CostModel, rows: Ints, columns: Ints) -> Costs:
    """As `costs_of`, for these rows and columns. Only gaps make it look at other frames."""
    x, y = cost_model.x[rows], cost_model.y[columns]
    if is_finite_and_small(x) and is_finite_and_small(y):
        return costs_of(CostModel(x=x, y=y, metric=cost_model.metric))
    whole = costs_of(cost_model)
    sample = _plain_costs(whole.x[rows], whole.y[columns], whole.metric)
    return sample._replace(gaps=whole.gaps, blank=whole.blank)


def _plain_costs(x: Floats, y: Floats, metric: int) -> Costs:
    return Costs(as_kernel_input(x), as_kernel_input(y), _panels(y), metric, False, 0.0)


def as_kernel_input(values: Floats) -> Floats:
    """Contiguous, double and read-only: the one kind of input that kernels are compiled for."""
    view = np.ascontiguousarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


def is_finite_and_small(values: Floats) -> bool:
    """Whether the values are free of gaps and of numbers too large to square."""
    return _all_ordinary(as_kernel_input(values).reshape(-1))


@kernel(_nrt=False)
def _all_ordinary(values: Floats) -> bool:
    odd = 0
    for index in range(len(values)):
        odd += not abs(values[index]) < LARGEST
    return odd == 0


def fill_lost_frames(values: Floats) -> Floats:
    """Frames that are wholly missing, filled in between their neighbours. Other gaps stay."""
    if is_finite_and_small(values):
        return values
    if (np.abs(values) >= LARGEST).any():
        raise InstepError("Some values are infinite or too large to compare. Mark a gap with NaN.")
    gaps = np.isnan(values)
    if gaps.all():
        raise InstepError("A clip has nothing but gaps in the joints or channels that count.")
    lost = gaps.all(axis=1, keepdims=True)
    return (
        as_kernel_input(np.where(lost & ~gaps.all(axis=0), fill_gaps(values), values))
        if lost.any()
        else values
    )


def _directions(values: Floats) -> Floats:
    """Unit vectors, between which half the squared distance is the cosine distance.

    A frame of zeros points along an axis of its own: it costs 0 against its like, else 1.
    """
    lengths = np.sqrt(np.einsum("ij,ij->i", values, values))[:, None]
    return as_kernel_input(np.hstack([values / np.where(lengths > 0, lengths, 1), lengths == 0]))


def _typical_cost(x: Floats, y: Floats, metric: int) -> float:
    """What unrelated frames cost, so that having nothing to compare attracts no path."""
    if not (shared := ~np.isnan(x).all(axis=0) & ~np.isnan(y).all(axis=0)).any():
        raise InstepError("No joint or channel has values in both clips: all of them are gaps.")
    depth, x, y = x.shape[1], x[:, shared], y[:, shared]
    offsets = np.nanmean(x, axis=0) - np.nanmean(y, axis=0)
    squares = np.nanvar(x, axis=0) + np.nanvar(y, axis=0) + offsets**2
    total = squares.mean() * depth
    return float((np.sqrt(total), total, np.sqrt(squares).mean() * depth, 1.0)[metric])


def _panels(y: Floats) -> Floats:
    panels = empty_aligned((len(y) // LANES + 1) * y.shape[1] * LANES).reshape(
        -1, y.shape[1], LANES
    )
    fill_panels(as_kernel_input(y), panels)
    return panels
