"""A signal at other moments than its own frames."""

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats, Ints
from alignment.signal.filters import gaussian_smooth


def interpolate(values: Floats, frames: ArrayLike) -> Floats:
    """`values` (time first) at fractional frames, held beyond the ends."""
    before, after, share = neighbouring_frames(frames, len(values))
    share = share.reshape(share.shape + (1,) * (values.ndim - 1))
    return values[before] + share * (values[after] - values[before])


def neighbouring_frames(frames: ArrayLike, count: int) -> tuple[Ints, Ints, Floats]:
    """A whole frame is its own two neighbours, so that a gap beside it does not spread."""
    at = np.clip(np.round(np.asarray(frames, dtype=float), 9), 0, count - 1)
    before = np.floor(at).astype(int)
    return before, np.ceil(at).astype(int), np.asarray(at - before)


def resample(values: Floats, count: int) -> Floats:
    """At `count` even steps from the first frame to the last, without aliasing."""
    return sample_evenly(values, np.linspace(0, len(values) - 1, count))


def sample_evenly(values: Floats, frames: Floats) -> Floats:
    """At two or more evenly spaced frames, without aliasing."""
    return interpolate(gaussian_smooth(values, (frames[1] - frames[0]) / 2), frames)
