"""Guesses at how two unlike recordings lie to each other if neither changes its pace."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.methods.crossmodal.cue_pair import RIDGE
from alignment.signal.correlation import autocorrelation

_COMPONENTS = 8
"""Of each clip. More would fit a short overlap by chance."""
_OFFSETS_AT_ONCE = 4000
_SHORTEST_LAG = 2
_LONGEST_CYCLE = 40
"""In lags at which a signal forgets itself."""
_RECURS = 0.55
_NEARLY = 0.8
"""The likeness at which a moment recurs, and its least share of that moment's best likeness."""


def likely_offsets(values: Sequence[Floats], least: int, count: int) -> Ints:
    """Samples by which the second signal may lag, with at least `least` in common, the best first.

    They are the peaks of the Gaussian mutual information, times the root of the overlap.
    """
    from scipy.fft import irfft, next_fast_len, rfft

    x, y = (each[:, :_COMPONENTS] for each in values)
    offsets = np.arange(least - len(x), len(y) - least + 1)
    size = next_fast_len(len(x) + len(y), real=True)
    spectra = rfft(x, size, axis=0).conj()[:, :, None] * rfft(y, size, axis=0)[:, None]
    products, sums = irfft(spectra, size, axis=0), [_running_sums(each) for each in (x, y)]
    scores = []
    for some in np.array_split(offsets, len(offsets) // _OFFSETS_AT_ONCE + 1):
        start, stop = np.maximum(-some, 0), np.minimum(len(y) - some, len(x))
        (mean_x, own_x), (mean_y, own_y) = (
            _moments(*sums[0], start, stop),
            _moments(*sums[1], start + some, stop + some),
        )
        cross = products[some] / (stop - start)[:, None, None] - mean_x[..., None] * mean_y[:, None]
        left = own_y - cross.swapaxes(1, 2) @ np.linalg.solve(own_x, cross)
        information = np.linalg.slogdet(own_y)[1] - np.linalg.slogdet(left)[1]
        scores.append(information * np.sqrt(stop - start))
    return offsets[peaks(np.concatenate(scores), 3)[:count]]


def cycle_length(values: Floats) -> float | None:
    """The samples after which a typical moment of a signal recurs, or None if most never do.

    Each moment is asked on its own, so the pace may change.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    memory, count = memory_of(values), len(values)
    lags = np.arange(1, min(count // 2, round(_LONGEST_CYCLE * memory)))
    if len(lags) < 3:
        return None
    sizes = np.square(values).sum(axis=1)
    later = np.minimum(np.arange(count)[:, None] + lags, count - 1)
    products, totals = (
        uniform_filter1d(each, round(3 * memory), axis=0)[: count - lags[-1]]
        for each in (np.take_along_axis(values @ values.T, later, 1), sizes[:, None] + sizes[later])
    )
    alike = 2 * products / (totals + 1e-12)
    # A moment has to grow unlike itself before it can recur.
    alike[~np.logical_or.accumulate(alike < 0, axis=1)] = 0
    enough = np.maximum(_NEARLY * alike.max(axis=1, keepdims=True), _RECURS)
    recurs = (alike >= enough) & (alike >= maximum_filter1d(alike, 3, axis=1))
    found = recurs.any(axis=1)
    return float(np.median(lags[recurs.argmax(axis=1)[found]])) if found.mean() > 0.5 else None


def peaks(values: Floats, reach: int) -> Ints:
    """The places of the finite values that are the greatest within `reach`, the greatest first."""
    from scipy.ndimage import maximum_filter1d

    found = np.flatnonzero(
        np.isfinite(values) & (values >= maximum_filter1d(values, 2 * reach + 1))
    )
    found = found[np.diff(found, prepend=-reach - 1) > reach]
    return found[np.argsort(-values[found], kind="stable")]


def memory_of(values: Floats) -> float:
    """The lag, in samples, at which a signal has lost most of its likeness to itself."""
    return max(float(np.argmax(autocorrelation(values) < 0.25)), _SHORTEST_LAG)


def _running_sums(values: Floats) -> tuple[Floats, Floats]:
    padded = np.vstack([np.zeros(values.shape[1]), values])
    return padded.cumsum(axis=0), (padded[:, :, None] * padded[:, None]).cumsum(axis=0)


def _moments(sums: Floats, squares: Floats, start: Ints, stop: Ints) -> tuple[Floats, Floats]:
    """The mean and the ridged covariance of each stretch."""
    mean = (sums[stop] - sums[start]) / (stop - start)[:, None]
    second = (squares[stop] - squares[start]) / (stop - start)[:, None, None]
    return mean, second - mean[..., None] * mean[:, None] + RIDGE * np.eye(mean.shape[1])
