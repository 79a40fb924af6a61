"""A landscape's features, checked and made ready for the kernels."""

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.compiled import kernel
from alignment.dtw.distances import COSINE, EUCLIDEAN, GIVEN, MANHATTAN, SQUARED, Costs, fill_panels
from alignment.dtw.lanes import (
    LANES,
)
from alignment.dtw.strips import aligned
from alignment.errors import InstepError
from alignment.features.gaps import fill_gaps
from alignment.warping.landscape import Landscape

METRICS = {"euclidean": EUCLIDEAN, "sqeuclidean": SQUARED, "manhattan": MANHATTAN, "cosine": COSINE}
LARGEST = 1e140
"""Beyond this, a sum of squares could overflow."""


def costs_of(landscape: Landscape) -> Costs:
    if landscape.matrix is not None:
        return Costs(
            sealed(landscape.matrix),
            sealed(landscape.y),
            np.empty((0, 0, LANES)),
            GIVEN,
            False,
            0.0,
        )
    x, y, metric = sealed(landscape.x), sealed(landscape.y), METRICS[landscape.metric]
    if x.shape[1] != y.shape[1]:
        raise InstepError(f"Frames of {x.shape[1]} and of {y.shape[1]} values cannot be compared.")
    if not (ordinary(x) and ordinary(y)):
        x, y = without_lost_frames(x), without_lost_frames(y)
        if not (ordinary(x) and ordinary(y)):
            return Costs(x, y, _panels(y), metric, True, _typical_cost(x, y, metric))
    if metric == COSINE:
        x, y = _directions(x), _directions(y)
    return _plain_costs(x, y, metric)


def sampled_costs(landscape: Landscape, rows: Ints, columns: Ints) -> Costs:
    """Of these rows and columns alone. Only gaps make it look at the other frames."""
    x, y = landscape.x[rows], landscape.y[columns]
    if ordinary(x) and ordinary(y):
        return costs_of(Landscape(x=x, y=y, metric=landscape.metric))
    whole = costs_of(landscape)
    sample = _plain_costs(whole.x[rows], whole.y[columns], whole.metric)
    return sample._replace(gaps=whole.gaps, blank=whole.blank)


def _plain_costs(x: Floats, y: Floats, metric: int) -> Costs:
    return Costs(sealed(x), sealed(y), _panels(y), metric, False, 0.0)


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
    depth, x, y = x.shape[1], x[:, shared], y[:, shared]
    offsets = np.nanmean(x, axis=0) - np.nanmean(y, axis=0)
    squares = np.nanvar(x, axis=0) + np.nanvar(y, axis=0) + offsets**2
    total = squares.mean() * depth
    return float((np.sqrt(total), total, np.sqrt(squares).mean() * depth, 1.0)[metric])


def _panels(y: Floats) -> Floats:
    panels = aligned((len(y) // LANES + 1) * y.shape[1] * LANES).reshape(-1, y.shape[1], LANES)
    fill_panels(sealed(y), panels)
    return panels
