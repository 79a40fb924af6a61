"""Several warps made into one, after Tumpach and Kán, section 3.2.

A path is read here as its lead, column minus row, at each sum of column and row. That is a
function even where a clip stands still, and it favours neither clip. A path never decreases
exactly if its lead changes no faster than the sum, which means and medians preserve.
"""

from collections.abc import Sequence

import numpy as np

from alignment.arrays import Floats
from alignment.warping.keys import Key


def combined(paths: Sequence[Floats], weights: Floats, how: str, keys: Sequence[Key]) -> Floats:
    """The weighted "mean" or "median" of paths with the same ends, through the keys."""
    end = paths[0][-1]
    pins = [(np.array(key.frames, dtype=float), key.tolerance) for key in keys]
    even = np.linspace(0, end.sum(), int(np.ceil(end.sum())) + 1)
    sums = np.union1d(even, [at.sum() for at, _ in pins])
    leads = np.array([_lead(path, sums) for path in paths])
    lead = _median(leads, weights) if how == "median" else np.average(leads, 0, weights)
    # The programme's grid may pass beside a key.
    for at, tolerance in pins:
        room = 2 * tolerance + np.abs(sums - at.sum())
        lead = np.clip(lead, at[1] - at[0] - room, at[1] - at[0] + room)
    path = np.column_stack([sums - lead, sums + lead]) / 2
    return _exactly_through(path, [np.zeros(2), *(at for at, slack in pins if not slack), end])


def _lead(path: Floats, sums: Floats) -> Floats:
    return np.interp(sums, path.sum(axis=1), path[:, 1] - path[:, 0])


def _median(leads: Floats, weights: Floats) -> Floats:
    """Where the weight divides exactly in half, the middle of the two leads."""
    order = np.argsort(leads, axis=0)
    below = np.cumsum(weights[order], axis=0) / weights.sum()
    ranks = [(below < 0.5 + nudge).sum(axis=0) for nudge in (-1e-9, 1e-9)]
    return np.take_along_axis(np.take_along_axis(leads, order, 0), np.array(ranks), 0).mean(axis=0)


def _exactly_through(path: Floats, points: Sequence[Floats]) -> Floats:
    """Undo the rounding of the way there and back, so that keys are met to the last bit."""
    path = np.maximum.accumulate(np.round(path, 9), axis=0)
    sums = path.sum(axis=1)
    for point in points:
        path[np.argmin(np.abs(sums - point.sum()))] = point
        for clip, frame in enumerate(point):
            path[np.abs(path[:, clip] - frame) < 1e-8, clip] = frame
    return path
