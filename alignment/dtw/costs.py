"""A cost model's features, made ready for pricing its cells."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import LARGEST, Floats, Ints
from alignment.core.cost_model import CostModel
from alignment.errors import InstepError
from alignment.signal.gaps import fill_gaps

EUCLIDEAN, SQUARED, MANHATTAN, COSINE, VALUE_DERIVATIVE, GIVEN = range(6)


class Costs(NamedTuple):
    """What it takes to price any cell."""

    x: Floats
    """(n, d) features, or the (n, m) costs themselves."""
    y: Floats
    """(m, d)."""
    metric: int
    gaps: bool
    blank: float
    """The cost of two frames that have no channel in common."""


METRICS = {
    "euclidean": EUCLIDEAN,
    "sqeuclidean": SQUARED,
    "manhattan": MANHATTAN,
    "cosine": COSINE,
    "value_derivative": VALUE_DERIVATIVE,
}


def costs_of(cost_model: CostModel) -> Costs:
    """A cost model's features as the recurrence reads them, with wholly lost frames filled in."""
    if cost_model.matrix is not None:
        matrix, y = as_kernel_input(cost_model.matrix), as_kernel_input(cost_model.y)
        return Costs(matrix, y, GIVEN, False, 0.0)
    x, y = as_kernel_input(cost_model.x), as_kernel_input(cost_model.y)
    metric = METRICS[cost_model.metric]
    if x.shape[1] != y.shape[1]:
        raise InstepError(f"Frames of {x.shape[1]} and of {y.shape[1]} values cannot be compared.")
    if not (is_finite_and_small(x) and is_finite_and_small(y)):
        x, y = fill_lost_frames(x), fill_lost_frames(y)
        if not (is_finite_and_small(x) and is_finite_and_small(y)):
            if metric == VALUE_DERIVATIVE:
                raise ValueError("The value_derivative metric takes no gaps.")
            return Costs(x, y, metric, True, _typical_cost(x, y, metric))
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
    return Costs(as_kernel_input(x), as_kernel_input(y), metric, False, 0.0)


def as_kernel_input(values: Floats) -> Floats:
    """Contiguous, double and read-only: the one kind of input that kernels are compiled for."""
    view = np.ascontiguousarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


def is_finite_and_small(values: Floats) -> bool:
    """Whether the values are free of gaps and of numbers too large to square."""
    return bool(values.min(initial=0) > -LARGEST and values.max(initial=0) < LARGEST)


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
