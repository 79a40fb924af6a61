"""A signal at other moments than its own frames."""

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats, Ints
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_gaps

_PASS_BAND = 0.8
_STOP_BAND_DB = 72
_SAME_RATE = 1.005
"""Rates that differ by a clock's drift are one rate, and need no filter."""
_SPLINE_REACH = 12
"""Frames after which a cubic spline has forgotten an end, to one part in ten million."""


def interpolate(values: Floats, frames: ArrayLike) -> Floats:
    """`values` (time first) at fractional frames, held beyond the ends."""
    before, after, share = neighbouring_frames(frames, len(values))
    share = share.reshape(share.shape + (1,) * (values.ndim - 1))
    return values[before] + share * (values[after] - values[before])


def interpolate_columns(at: ArrayLike, times: Floats | Ints, values: Floats) -> Floats:
    """`np.interp` for each column of `values`, whose rows lie at these `times`."""
    return np.column_stack([np.interp(np.asarray(at), times, column) for column in values.T])


def even_indices(count: int, most: int) -> Ints:
    """Up to `most` of `count` indices, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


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


def sample_band_limited(values: Floats, frames: Floats, step: float) -> Floats:
    """(frames, d) `values` at fractional frames, for a new rate with a sample every `step` frames.

    Unlike `sample_evenly` it keeps the size of all that the new rate can hold: it is flat up to
    0.8 of the new Nyquist frequency, 70 dB down from that frequency on, and delays nothing.
    A sample beside a missing frame, or outside the signal, is a gap.
    """
    from scipy.ndimage import map_coordinates

    at = np.round(frames, 9)
    inside = (at >= 0) & (at <= len(values) - 1)
    before, after, share = neighbouring_frames(at[inside], len(values))
    taps = _anti_aliasing_taps(step, len(values))
    sampled = np.full((len(at), values.shape[1]), np.nan)
    for column, out in zip(values.T, sampled.T, strict=True):
        missing = np.isnan(column)
        signal = fill_gaps(column)
        if taps is not None:
            signal = _filter_centred(signal, taps)
        if share.any():
            # A spline keeps fast signals at their size, where a straight line would dull them.
            padded = np.pad(signal, _SPLINE_REACH, "reflect", reflect_type="odd")
            found = map_coordinates(padded, [before + share + _SPLINE_REACH], mode="mirror")
        else:
            found = signal[before]
        out[inside] = np.where(missing[before] | missing[after], np.nan, found)
    return sampled


def _anti_aliasing_taps(step: float, count: int) -> Floats | None:
    """A Kaiser-windowed sinc for a signal of `count` frames. None where the rate does not fall."""
    if step < _SAME_RATE:
        return None
    from scipy.signal import firwin, kaiserord

    step = min(step, count + 1)
    length, beta = kaiserord(_STOP_BAND_DB, (1 - _PASS_BAND) / step)
    return firwin(length | 1, (1 + _PASS_BAND) / 2 / step, window=("kaiser", beta))


def _filter_centred(signal: Floats, taps: Floats) -> Floats:
    """Beyond each end the signal is reflected through its end value, which keeps its slope."""
    from scipy.signal import oaconvolve

    padded = np.pad(signal - signal[0], len(taps) // 2, "reflect", reflect_type="odd")
    return oaconvolve(padded, taps, "valid") + signal[0]
