"""The time scale tau of a signal. It is the unit of every time in `auto`, so none is in seconds."""

import numpy as np

from alignment._util.arrays import Floats

_LAGS_PER_OCTAVE = 3
_GROWTH = 1.3
"""A steady glide's squared change grows as lag², and a random walk's as lag."""


def estimate_time_scale(values: Floats) -> float:
    """The lag, in frames, at which the squared change stops growing faster than lag ** _GROWTH.

    That is about a quarter of a cycle. Rest adds no change at any lag, and noise the same at all.
    """
    if len(values) < 8:
        return 1.0
    lags = np.unique(np.rint(2 ** np.arange(0, np.log2(len(values) / 2), 1 / _LAGS_PER_OCTAVE)))
    changes = np.array([_change(values, int(lag)) for lag in lags])
    merits = np.maximum(changes - changes[0], 0) / lags**_GROWTH
    if not merits.any():
        return 1.0
    # A soft maximum, so that the time scale does not jump between two nearly equal lags.
    return float(np.exp(np.average(np.log(lags), weights=(merits / merits.max()) ** 12)))


def _change(values: Floats, lag: int) -> float:
    every = max(lag // 8, len(values) * values.shape[1] // 2_000_000, 1)
    steps = (values[lag::every] - values[:-lag:every]).ravel()
    return float(steps @ steps) * (len(values) - lag) / (len(steps) / values.shape[1])
