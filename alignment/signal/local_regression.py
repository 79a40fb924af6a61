"""Local linear regression, for values and slopes between frames."""

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.fallback import prefer_numpy

_NARROWEST = 0.3
"""In frames. A fit this narrow all but interpolates."""
_KERNEL = "alignment.signal._local_regression_kernel:fit_lines"
_VALUES_AT_ONCE = 1 << 18


def local_fit(values: Floats, at: Floats, width: float, slope: bool = False) -> Floats:
    """The value, or the slope, at fractional frames of a line fitted under a Gaussian window.

    Unlike a filter, it is unbiased at the ends of a clip.
    """
    values, at, width = as_single(values), np.array(at, dtype=float), max(float(width), _NARROWEST)
    reach = max(3 * width, 1.2)
    work = len(at) * int(2 * reach + 2) * (values.shape[1] + 16)
    if prefer_numpy(_KERNEL, lambda: 1e-4 + 2e-9 * work):
        parts = np.array_split(at, work // _VALUES_AT_ONCE + 1)
        return np.concatenate([_fit_lines(values, part, width, reach, slope) for part in parts])
    from alignment.signal._local_regression_kernel import fit_lines

    return fit_lines(values, at, width, reach, slope)


def as_single(values: Floats) -> Floats:
    return np.require(values, np.float32, ["C", "W"])


def _fit_lines(values: Floats, at: Floats, width: float, reach: float, slope: bool) -> Floats:
    """The kernel's sums, in NumPy."""
    at = at[:, None]
    first = np.maximum(np.ceil(at - reach), 0).astype(int)
    frames = first + np.arange(min(int(2 * reach) + 2, len(values)))
    within = (frames <= at + reach) & (frames < len(values))
    offsets = frames - at
    window = np.exp(-0.5 * (offsets / width) ** 2) * within
    window /= window.sum(axis=1, keepdims=True)
    mean = np.vecdot(window, offsets)[:, None]
    variance = np.vecdot(window, offsets**2)[:, None] - mean**2 + 1e-12
    tilt = (offsets - mean) / variance
    shares = (window * (tilt if slope else 1 - mean * tilt)).astype(np.float32)
    base = values[first]
    # A frame beyond the window is read as the first, so that a gap there does not count.
    fitted = shares[:, None, 1:] @ (values[np.where(within, frames, first)[:, 1:]] - base)
    return (fitted if slope else fitted + base)[:, 0]
