"""Removal of short gross errors."""

from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip


def despike(clip: Clip, longest: int) -> Clip:
    """The clip under a running median that removes spikes of up to `longest` frames."""
    return replace(
        clip,
        positions=None if clip.positions is None else _running_median(clip.positions, longest),
        channels=None if clip.channels is None else _running_median(clip.channels, longest),
    )


def _running_median(values: Floats, reach: int) -> Floats:
    from scipy.ndimage import median_filter

    columns = values.reshape(len(values), -1)
    cleaned = np.array(columns)
    for column, out in zip(columns.T, cleaned.T, strict=True):
        seen = ~np.isnan(column)
        if seen.any():
            out[seen] = median_filter(column[seen], size=2 * reach + 1, mode="mirror")
    return cleaned.reshape(values.shape)
