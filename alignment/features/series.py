"""Takes as plain arrays at one rate, which is how they are compared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.signal.resample import interpolate

RATE = 30
"""Samples a second of a body. Little of its movement is faster."""
_MOST_VALUES = 100_000_000
"""Of a series that is sampled up: 800 MB. More is taken for a wrong frame rate."""
_LARGEST = 1e100
"""Beyond this, sums of squares overflow."""


class Series(NamedTuple):
    """One take's span, evenly sampled and without gaps."""

    values: Floats
    """(samples, d)."""
    frames: Floats
    """(samples,) in the clip's own numbering."""
    shares: Floats
    """(samples,) that sum to 1: how much each counts."""


class SeriesSet(NamedTuple):
    """The series of several takes, with the same columns."""

    series: tuple[Series, ...]
    names: tuple[str, ...]
    """One a column."""
    weights: Floats
    """One a column. The values are already multiplied by their roots."""


def series_of(
    clip: Clip, values: Floats, rate: float, new_rate: float, shares: Floats | None = None
) -> Series:
    """A series at `new_rate`, of `values` that start with the span and are sampled at `rate`."""
    if not -_LARGEST < values.min() <= values.max() < _LARGEST:
        raise InstepError(f"{clip.name}: its values are too large to compare. Scale them down.")
    if new_rate > rate and values.size * new_rate / rate > _MOST_VALUES:
        raise InstepError(
            f"{clip.name}: is too long to compare at {new_rate:g} Hz. "
            f"Check its rate of {clip.fps:g} Hz, or crop it."
        )
    frames = clip.span[0] + np.arange(len(values)) * (clip.fps / rate)
    shares = np.ones(len(values)) if shares is None else shares
    return resample_series(Series(values, frames, shares), rate / new_rate)


def resample_series(series: Series, step: float) -> Series:
    """The series with a sample every `step` of its own, and shares that sum to 1."""
    if abs(step - 1) > 1e-3:
        last = len(series.values) - 1
        at = np.linspace(0, last, round(last / step) + 1)
        series = Series(*(interpolate(each, at) for each in series))
    return series._replace(shares=series.shares / series.shares.sum())


def decimate(clip: Clip) -> Clip:
    """Every so many frames of the span's points, at RATE or a little above, without a copy."""
    assert clip.positions is not None
    stride = max(int(clip.fps / RATE + 1e-3), 1)
    kept = slice(*clip.span, stride)
    rig = clip.rig and clip.rig.part(kept)
    positions, fps = clip.positions[kept], clip.fps / stride
    return replace(clip, fps=fps, positions=positions, rig=rig, lead_in=0, trim=None)
