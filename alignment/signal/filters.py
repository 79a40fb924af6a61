"""Smoothing and resampling in time linear in the length."""

import numpy as np

from alignment._util.arrays import Floats


def blurred(values: Floats, width: float) -> Floats:
    """Smoothed over about `width` frames, a standard deviation."""
    from scipy.ndimage import gaussian_filter1d, uniform_filter1d

    if width < 4:
        return gaussian_filter1d(values, width, axis=0, mode="nearest") if width > 0.2 else values
    size = 2 * round(min(width, len(values)) - 0.5) + 1
    for _ in range(3):
        values = uniform_filter1d(values, size, axis=0, mode="nearest")
    return values


def smoothed(values: Floats, frames: float) -> Floats:
    """Gapless `values` (time first) under a Gaussian, which keeps the slope at the ends."""
    from scipy.ndimage import gaussian_filter1d

    reach = min(int(4 * frames + 0.5), len(values) - 1)
    if reach < 1:
        return values
    margins = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, margins, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, frames, axis=0, radius=reach)[reach:-reach]
