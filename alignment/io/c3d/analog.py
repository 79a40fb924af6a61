"""Analog samples along a warp that is known only at the frames."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.signal.resample import sample_band_limited

_FILTERS_AN_OCTAVE = 2
"""Each costs a pass over the signal. With two, at most 30 % more of the band goes than must."""
_FASTEST = 64
"""Source samples in one written. A warp that is faster leaps, and no filter makes sense of it."""


def warp_samples(values: Floats, positions: Floats, speeds: Floats) -> Floats:
    """(samples,) `values` at these positions, filtered against aliasing where the warp hurries."""
    levels = np.ceil(_FILTERS_AN_OCTAVE * np.log2(speeds.clip(1, _FASTEST)) - 0.015)
    warped = np.empty(len(positions))
    for level in np.unique(levels):
        here, step = levels == level, 2 ** (level / _FILTERS_AN_OCTAVE)
        warped[here] = sample_band_limited(values[:, None], positions[here], step)[:, 0]
    return warped


def sample_positions(frames: Floats, given: int, wanted: int, count: int) -> tuple[Floats, Floats]:
    """Where each written sample lies among the source's `count`, and how fast it moves there.

    `frames` are the source's frames that are shown. One of those holds `given` samples, and a
    written one `wanted`. A frame's first sample is taken at the same moment as its points.
    """
    steps = np.append(np.diff(frames), np.nan)
    # After the last frame, and before a loop starts again, the samples go on as they went.
    unknown = np.isnan(steps) | ((steps < 0) & (np.mean(steps < 0) < 0.25))
    known = np.maximum.accumulate(np.where(unknown, 0, np.arange(len(steps))))
    steps = np.where(unknown[known], 1.0, steps[known])
    positions = given * (frames[:, None] + steps[:, None] * np.arange(wanted) / wanted)
    return positions.ravel().clip(0, count - 1), np.repeat(np.abs(steps) * given / wanted, wanted)
