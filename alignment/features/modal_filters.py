"""Smoothing and resampling in time linear in the length."""

import numpy as np

from alignment.arrays import Floats
from alignment.motion.resampling import interpolate


def blurred(values: Floats, width: float) -> Floats:
    """Smoothed over about `width` frames, a standard deviation."""
    from scipy.ndimage import gaussian_filter1d, uniform_filter1d

    if width < 4:
        return gaussian_filter1d(values, width, axis=0, mode="nearest") if width > 0.2 else values
    size = 2 * round(min(width, len(values)) - 0.5) + 1
    for _ in range(3):
        values = uniform_filter1d(values, size, axis=0, mode="nearest")
    return values


def resampled(values: Floats, count: int) -> Floats:
    """At `count` even steps from the first frame to the last, without aliasing."""
    return sampled(values, np.linspace(0, len(values) - 1, count))


def sampled(values: Floats, frames: Floats) -> Floats:
    """At two or more evenly spaced frames, without aliasing."""
    return interpolate(blurred(values, (frames[1] - frames[0]) / 2), frames)
