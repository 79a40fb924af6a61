"""Centring and standardising the columns of (frames, d) arrays. Gaps stay gaps."""

import numpy as np

from alignment._util.arrays import Bools, Floats

_ROUNDING = 1e-12
"""The share of its own size by which a constant column may vary. It is some 5,000 units in the last
place, which a file's conversions stay below, and far less than any instrument resolves."""


def varying_columns(values: Floats, least: float = 0) -> Bools:
    """The columns whose range is more than rounding, and more than `least`."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return high / 2 - low / 2 > (least + _ROUNDING * np.maximum(-low, high)) / 2


def centre(values: Floats) -> Floats:
    """Each column about its mean. A constant column becomes exactly 0."""
    return (values - _mean(values)) * varying_columns(values)


def standard_deviation(values: Floats) -> Floats:
    """Of each column; 0 where it is constant. It does not overflow."""
    about_zero = centre(values)
    size = np.nan_to_num(np.fmax.reduce(np.abs(about_zero)))
    return size * np.sqrt(_mean((about_zero / np.where(size > 0, size, 1)) ** 2))


def standardize(values: Floats) -> Floats:
    """Each column with mean 0 and variance 1, or all 0 if it is constant."""
    deviation = standard_deviation(values)
    return centre(values) / np.where(deviation > 0, deviation, 1)


def compress_peaks(magnitudes: Floats) -> Floats:
    """Gapless magnitudes, linear below each column's mean and logarithmic above it."""
    return np.log1p(magnitudes / np.maximum(magnitudes.mean(axis=0), 1e-300))


def _mean(values: Floats) -> Floats:
    mean = values.mean(axis=0)
    if not np.isnan(mean).any():
        return mean
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)
