"""Smoothing, in time linear in the length."""

from typing import Literal

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.fallback import prefer_numpy

_NARROWEST = 0.2
"""A Gaussian of fewer frames leaves less than a millionth to the neighbours."""
_WIDEST_EXACT = 8
"""Beyond this many frames, three moving averages stand in for the Gaussian."""


def gaussian_smooth(
    values: Floats, sigma: float, *, ends: Literal["line", "mean", "pinned"] = "line"
) -> Floats:
    """Gapless `values` (time first) under a Gaussian with a deviation of `sigma` frames.

    Beyond each end the signal is reflected through a point, which keeps its slope: repeating the
    last value would make every movement slow down there. `ends` chooses the point: the end of a
    local line, which is unbiased; the local mean, which a gross error near the end moves least;
    or the end value, which then stays as it is.
    """
    reach = min(int(4 * sigma + 0.5), len(values) - 1)
    if sigma < _NARROWEST or reach < 1:
        return values
    head, tail = values[: reach + 1], values[::-1][: reach + 1]
    first, last = (_pivot(part, sigma, ends) for part in (head, tail))
    padded = np.concatenate([2 * first - head[:0:-1], values, 2 * last - tail[1:]], dtype=float)
    size = 2 * min(round(sigma - 0.5), reach // 3) + 1
    if prefer_numpy("scipy.ndimage", lambda: reach * (5e-6 + 2e-9 * values.size)):
        if sigma <= _WIDEST_EXACT:
            taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
        else:
            taps = np.convolve(np.convolve(np.ones(size), np.ones(size)), np.ones(size))
        return _filter_symmetric(padded, taps / taps.sum(), reach)
    from scipy.ndimage import gaussian_filter1d, uniform_filter1d

    if sigma <= _WIDEST_EXACT:
        return gaussian_filter1d(padded, sigma, axis=0, radius=reach)[reach:-reach]
    for _ in range(3):
        padded = uniform_filter1d(padded, size, axis=0)
    return padded[reach:-reach]


def _filter_symmetric(padded: Floats, taps: Floats, margin: int) -> Floats:
    """`padded` under an odd number of symmetric taps, without `margin` frames at either end."""
    middle, stop = len(taps) // 2, len(padded) - margin
    filtered = padded[margin:stop] * taps[middle]
    for offset in range(middle, 0, -1):
        pair = padded[margin - offset : stop - offset] + padded[margin + offset : stop + offset]
        filtered += pair * taps[middle + offset]
    return filtered


def _pivot(values: Floats, sigma: float, ends: str) -> Floats:
    """The value at frame 0: as it is, or of a constant or a line fitted under a Gaussian."""
    if ends == "pinned":
        return values[0]
    frames = np.arange(len(values))
    window = np.exp(-0.5 * (frames / sigma) ** 2)
    window /= window.sum()
    mean = window @ frames
    tilt = mean * (frames - mean) / (window @ (frames - mean) ** 2)
    shares = window * (1 - tilt) if ends == "line" else window
    return values[0] + np.tensordot(shares, values - values[0], axes=1)


def running_median(values: Floats, reach: int) -> Floats:
    """The median of the values within `reach` frames. Gaps are passed over, and stay gaps."""
    from scipy.ndimage import median_filter

    columns = values.reshape(len(values), -1)
    cleaned = np.array(columns)
    for column, out in zip(columns.T, cleaned.T, strict=True):
        seen = ~np.isnan(column)
        if seen.any():
            out[seen] = median_filter(column[seen], size=2 * reach + 1, mode="mirror")
    return cleaned.reshape(values.shape)
