"""How noisy a signal is."""

from statistics import NormalDist

import numpy as np

from alignment._util.arrays import Floats

_SAMPLES = 300
"""Frames that are looked at. They give the noise level to within about 7 %."""


def robust_sigma(values: Floats, quantile: float = 0.5, axis: int | None = 0) -> Floats:
    """The deviation of Gaussian values about 0, from a quantile of their size.

    All but that share of the values may be outliers. The median is the most precise; a lower
    quantile is for data in which errors may be the majority.
    """
    return np.quantile(np.abs(values), quantile, axis=axis) / NormalDist().inv_cdf(
        0.5 + quantile / 2
    )


def jitter(values: Floats, most: int | None = None) -> Floats:
    """Fourth differences, which smooth movement lacks, scaled to the size of white noise.

    With `most`, about so many of them, spread over the signal.
    """
    if len(values) < 8:
        return np.zeros_like(values)
    at = np.arange(0, len(values) - 4, len(values) // most + 1 if most else 1)
    terms = [factor * values[at + lag] for lag, factor in enumerate((1, -4, 6, -4, 1))]
    return np.sum(terms, axis=0) / 70**0.5


def noise_level(values: Floats) -> Floats:
    """(d,): the deviation of each column's white noise."""
    return robust_sigma(jitter(values, _SAMPLES))


def roughness(values: Floats) -> Floats:
    """(d,): as `noise_level`, but spikes and jumps count too."""
    return np.sqrt(np.mean(jitter(values, 100 * _SAMPLES) ** 2, axis=0))
