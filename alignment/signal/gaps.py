"""Passing over gaps, and bridging them for the methods that cannot."""

import numpy as np

from alignment._util.arrays import Floats


def mean_of_seen(values: Floats, axis: int = 0) -> Floats:
    """The mean of the values that are no gap. A gap where all are, without `nanmean`'s warning."""
    count = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)


def fill_gaps(values: Floats) -> Floats:
    """`values` (time first) with straight lines across gaps, held beyond the ends.

    A column that is never seen becomes 0. Without gaps, the array itself is returned.
    """
    if np.isfinite(values).all():
        return values
    filled = np.array(values, dtype=float, order="C").reshape(len(values), -1)
    missing, frames = ~np.isfinite(filled), np.arange(len(filled))
    for column in np.flatnonzero(missing.any(axis=0)):
        gaps, signal = missing[:, column], filled[:, column]
        signal[gaps] = 0 if gaps.all() else np.interp(frames[gaps], frames[~gaps], signal[~gaps])
    return filled.reshape(values.shape)


def fill_point_gaps(
    points: Floats, carriers: Floats | None = None, weights: Floats | None = None
) -> Floats:
    """(frames, points, 3) without gaps. A lost point travels on with the body.

    The body's travel is the mean step of the `carriers` that are seen, by their `weights`. They are
    the points themselves, unless others are given.
    """
    if np.isfinite(points).all():
        return points
    carriers = points if carriers is None else carriers
    steps = np.diff(carriers, axis=0, prepend=carriers[:1])
    counts = np.isfinite(steps) * (1.0 if weights is None else weights[:, None])
    mean_steps = (np.nan_to_num(steps) * counts).sum(axis=1) / (counts.sum(axis=1) + 1e-12)
    travel = np.cumsum(mean_steps, axis=0)[:, None]
    return fill_gaps(points - travel) + travel
