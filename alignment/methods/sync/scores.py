"""The score of each lag: what the overlapping parts of two clips tell about each other.

In each band that is the mutual information of two Gaussian vectors, which any linear mixing of
either leaves unchanged, times the independent values in the overlap, less what chance gives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.methods.sync.bands import Band

# These four were chosen on seed 0 of scripts/accuracy/sync.py.
_RIDGE = 0.02
"""Noise that is assumed in each component, so that two clips at rest do not match perfectly."""
_IMPACT_WEIGHT = 4
"""A mixing can imitate a delay of a regular movement, but two curves of impacts cannot. More
favours force plates; less favours EMG."""
_CHANCE = 2
"""Times Bartlett's allowance for chance, since movement comes in bursts and so fits more easily
than steady noise does."""
_LENGTH_DISCOUNT = 0.3
"""The power of the overlap by which a score is divided. A wrong stride of a walk fits fairly well
for as long as it overlaps, and must not beat a shorter true overlap by length alone."""

_MOST_PRODUCTS = 3_000_000
"""Lags times pairs of components that one band may cost. Long clips keep fewer components."""
_LAGS_AT_ONCE = 4096


class LagScores(NamedTuple):
    lags: Floats
    """(lags,) seconds, evenly spaced: the first clip's time at the second's time 0."""
    scores: Floats
    overlaps: Floats
    """(lags,) seconds in which both clips are seen."""


def score_lags(bands: Sequence[Band], progress: Progress) -> LagScores:
    bands = _affordable(bands)
    finest = max(bands, key=lambda band: band.rate)
    lags = np.arange(1 - len(finest.y), len(finest.x)) / finest.rate
    total, overlaps = np.zeros(len(lags)), np.zeros(len(lags))
    for index, band in enumerate(bands):
        progress(index / len(bands), "Scoring every lag")
        steps = np.arange(1 - len(band.y), len(band.x))
        moments = Moments(band, steps)
        information = np.concatenate(
            [
                information_in(band, moments.at(slice(start, start + _LAGS_AT_ONCE)))
                for start in range(0, len(steps), _LAGS_AT_ONCE)
            ]
        )
        seconds = np.interp(lags, steps / band.rate, moments.counts / band.rate)
        total += evidence(band, np.interp(lags, steps / band.rate, information), seconds)
        if band is finest:
            overlaps = seconds
    cycles = np.maximum(overlaps * finest.top, 1)
    return LagScores(lags, total / cycles**_LENGTH_DISCOUNT, overlaps)


def evidence(band: Band, information: Floats, seconds: Floats | float) -> Floats:
    """Bartlett's statistic of the canonical correlations, in nats, less its mean by chance."""
    p, q = band.x.shape[1], band.y.shape[1]
    values = np.maximum(band.independent_values(seconds) - _CHANCE * (p + q + 1) / 2, 0)
    if band.impacts:
        return _IMPACT_WEIGHT * values * information
    return values * information - _CHANCE * p * q / 2


def information_in(band: Band, products: Floats) -> Floats:
    """Nats a value, from (..., p + q, p + q) sums of products. Negative for opposed impacts."""
    p = band.x.shape[1]
    if band.impacts:
        powers = np.maximum(products[..., 0, 0] * products[..., 1, 1], _RIDGE**2)
        correlation = products[..., 0, 1] / np.sqrt(powers)
        return -0.5 * np.sign(correlation) * np.log1p(-np.minimum(correlation**2, 0.999))
    # The last pivots of the joint factor are what is left of y once x is known.
    alone = np.einsum("...ii->...i", np.linalg.cholesky(products[..., p:, p:]))
    left = np.einsum("...ii->...i", np.linalg.cholesky(products))[..., p:]
    return np.log(alone / left).sum(axis=-1)


class Moments:
    """Sums of products over the overlap at each of some steps: y[j] goes with x[j + step]."""

    def __init__(self, band: Band, steps: Ints) -> None:
        self._steps = steps
        self._cross = _correlate(band.x, band.y, steps)
        self._x, self._y = _running_products(band.x), _running_products(band.y)
        counts = _correlate(band.x_seen[:, None], band.y_seen[:, None], steps)
        self.counts = np.maximum(counts[0, 0], 0)

    def at(self, some: slice) -> Floats:
        """(steps, p + q, p + q), positive definite."""
        steps, (p, q, _) = self._steps[some], self._cross.shape
        x_count, y_count = len(self._x) - 1, len(self._y) - 1
        products = np.empty((len(steps), p + q, p + q))
        products[:, :p, :p] = _between(self._x, steps, steps + y_count)
        products[:, p:, p:] = _between(self._y, -steps, x_count - steps)
        products[:, :p, p:] = self._cross[..., some].transpose(2, 0, 1)
        products[:, p:, :p] = self._cross[..., some].transpose(2, 1, 0)
        diagonal = np.einsum("nii->ni", products)
        diagonal += _RIDGE * (self.counts[some, None] + 1)
        return products


def _affordable(bands: Sequence[Band]) -> list[Band]:
    """The bands with as many components as a scan of every lag can pay for."""
    kept = []
    for band in bands:
        # A brief clip has few details, and needs them all to be found in a long one.
        brief = min(len(band.x), len(band.y)) < 100 * band.rate
        most = int(np.sqrt(_MOST_PRODUCTS * (4 if brief else 1) / (len(band.x) + len(band.y))))
        if most >= 3 or band.rate == bands[-1].rate:
            kept.append(band._replace(x=band.x[:, : max(most, 3)], y=band.y[:, : max(most, 3)]))
    return kept


def _correlate(x: Floats, y: Floats, steps: Ints) -> Floats:
    """(p, q, steps)."""
    size = next_fast_len(max(len(x) - min(steps[0], 0), len(y) + max(steps[-1], 0)) + 1, real=True)
    ours, theirs = rfft(x.T, size), rfft(y.T, size).conj()
    return np.stack([irfft(row * theirs, size)[:, steps] for row in ours])


def _running_products(values: Floats) -> Floats:
    sums = np.zeros((len(values) + 1, values.shape[1], values.shape[1]))
    np.cumsum(values[:, :, None] * values[:, None], axis=0, out=sums[1:])
    return sums


def _between(sums: Floats, starts: Ints, stops: Ints) -> Floats:
    return sums.take(stops, axis=0, mode="clip") - sums.take(starts, axis=0, mode="clip")
