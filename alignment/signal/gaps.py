"""Bridging gaps, for the methods that cannot skip them."""

import numpy as np

from alignment._util.arrays import Floats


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
