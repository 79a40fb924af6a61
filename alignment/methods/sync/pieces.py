"""A close look at one lag. The overlap is cut into pieces, which show drift and precision."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from alignment._util.arrays import Floats, Ints
from alignment.methods.sync.bands import Band
from alignment.methods.sync.scores import Moments, evidence, information_in
from alignment.signal.resample import interpolate

_FEWEST_PIECES, _MOST_PIECES = 8, 24
_LONGEST_PIECE = 20.0
"""Seconds. A drift of 1,000 ppm blurs such a piece by 10 ms each way."""
_FEWEST_FOR_DRIFT = 5
_STEPS_A_SAMPLE = 3
_CYCLES_AROUND = 2
"""Of the highest frequency: how far either side of a lag its peak is looked for."""


class Drift(NamedTuple):
    drift: float
    error: float
    """Its standard error: infinite where too few pieces have a lag of their own."""
    evidence: float
    """How well the whole overlap fits along this line."""


class Peak(NamedTuple):
    lag: float
    error: float
    """Its standard error, by the jackknife over the pieces."""
    centre: float
    """The second clip's time in the middle of the overlap."""


def refine_lag(bands: Sequence[Band], lag: float, low: float, high: float) -> Peak:
    """The top of the peak at `lag`, between frames, and from `low` to `high`."""
    pieces = _Pieces(bands, lag, 0)
    shifts = np.unique(np.clip(pieces.shifts, low - lag, high - lag))
    scores = np.zeros((len(shifts), len(pieces.times) + 1))
    for band, steps, products, seconds in pieces.bands:
        between = CubicSpline(steps, products)(shifts)
        whole = between.sum(axis=1, keepdims=True)
        sums = np.concatenate([whole, whole - between], axis=1)
        scores += evidence(band, _information(band, sums), seconds.sum() * pieces.thinning)
    found, *others = (_top(shifts, column)[0] for column in scores.T)
    error = float(np.std(others) * np.sqrt(len(others) - 1))
    return Peak(lag + found, error, float(pieces.times.mean()))


def fit_drift(bands: Sequence[Band], lag: float, most: float) -> Drift:
    """The line through the pieces' own lags near `lag`. Pieces at rest or astray do not count."""
    pieces = _Pieces(bands, lag, most)
    shifts, times = pieces.shifts, pieces.times - pieces.times.mean()
    scores = np.zeros((len(shifts), len(times)))
    for band, steps, products, seconds in pieces.bands:
        scores += CubicSpline(steps, evidence(band, information_in(band, products), seconds))(
            shifts
        )

    # Every line is tried first, so that pieces do not each pick another stride of a walk.
    step = shifts[1] - shifts[0]
    reach = int(most * np.ptp(times) / (2 * step)) + 1
    slopes = np.linspace(-most, most, 2 * reach + 1)
    totals = np.zeros((len(slopes), len(shifts)))
    for time, column in zip(times, scores.T, strict=True):
        totals += np.interp(shifts + slopes[:, None] * time, shifts, column)
    row, place = np.unravel_index(totals.argmax(), totals.shape)
    line = shifts[place] + slopes[row] * times

    tops = []
    for expected, column in zip(line, scores.T, strict=True):
        near = np.abs(shifts - expected) < pieces.around / 2
        tops.append(_top(shifts[near], column[near]) if near.any() else (expected, 0.0))
    slope, error = _robust_slope(times, line, *np.transpose(tops))
    # A clock that runs fast brings each later piece to an earlier time of the first clip.
    return Drift(1 / (1 + slope) - 1, error, float(totals.max()) * pieces.thinning)


class _Pieces:
    """Sums of products in each piece of the overlap, at the lags around one."""

    def __init__(self, bands: Sequence[Band], lag: float, most_drift: float) -> None:
        finest = max(bands, key=lambda band: band.rate)
        begin = max(0, -lag)
        end = max(min(len(finest.y) / finest.rate, len(finest.x) / finest.rate - lag), begin)
        spans = _liveliest_spans(finest, begin, end)
        self.times = spans.mean(axis=1)
        self.thinning = max((end - begin) / max(np.ptp(spans, axis=1).sum(), 1e-12), 1)
        self.around = _CYCLES_AROUND / finest.top
        if finest.top > 30:  # The peak of sound is narrow, but the scan may not have used it.
            self.around *= 2
        reach = self.around + most_drift * (end - begin)
        count = int(reach * finest.rate * _STEPS_A_SAMPLE)
        self.shifts = np.arange(-count, count + 1) / (finest.rate * _STEPS_A_SAMPLE)
        self.bands = [self._of_band(band, spans, lag, reach) for band in bands]

    @staticmethod
    def _of_band(
        band: Band, spans: Floats, lag: float, reach: float
    ) -> tuple[Band, Floats, Floats, Floats]:
        """The band, (steps,) shifts, (steps, pieces, d, d) products, (pieces,) seconds seen."""
        side, whole = int(reach * band.rate) + 3, round(lag * band.rate)
        steps = np.arange(2 * side + 1)
        products, seconds = [], []
        for start, stop in np.rint(spans * band.rate).astype(int):
            ours, theirs = np.arange(start - side, stop + side) + whole, np.arange(start, stop)
            x, x_seen = _cut(band.x, band.x_seen, ours)
            y, y_seen = _cut(band.y, band.y_seen, theirs)
            moments = Moments(band._replace(x=x, y=y, x_seen=x_seen, y_seen=y_seen), steps)
            products.append(moments.at(slice(None)))
            seconds.append(moments.counts[side] / band.rate)
        shifts = (steps - side + whole) / band.rate - lag
        return band, shifts, np.stack(products, axis=1), np.array(seconds)


def _cut(values: Floats, seen: Floats, samples: Ints) -> tuple[Floats, Floats]:
    """Samples beyond the ends count as gaps."""
    inside = (samples >= 0) & (samples < len(values))
    return interpolate(values, samples) * inside[:, None], interpolate(seen, samples) * inside


def _information(band: Band, products: Floats) -> Floats:
    """A spline through positive definite matrices may leave them so only just."""
    if not band.impacts:
        try:
            return information_in(band, products)
        except np.linalg.LinAlgError:
            powers, axes = np.linalg.eigh(products)
            powers = np.maximum(powers, 1e-3 * powers[..., -1:])
            products = axes * powers[..., None, :] @ axes.swapaxes(-1, -2)
    return information_in(band, products)


def _liveliest_spans(band: Band, begin: float, end: float) -> Floats:
    """(pieces, 2) seconds: even parts of the overlap, or the liveliest stretch of each part."""
    count = int(np.clip((end - begin) / _LONGEST_PIECE + 1, _FEWEST_PIECES, _MOST_PIECES))
    edges = np.linspace(begin, end, count + 1)
    spans = np.column_stack([edges[:-1], edges[1:]])
    if edges[1] - edges[0] <= _LONGEST_PIECE + 1:
        return spans
    sizes = np.linalg.norm(band.y, axis=1)
    liveliness = uniform_filter1d(sizes, int(_LONGEST_PIECE * band.rate))
    halves = np.array([-0.5, 0.5]) * _LONGEST_PIECE
    middles = [
        first + liveliness[first : last + 1].argmax()
        for first, last in ((spans - halves) * band.rate).astype(int)
    ]
    return np.array(middles)[:, None] / band.rate + halves


def _top(places: Floats, scores: Floats) -> tuple[float, float]:
    """The place of the highest score, by a parabola, and its curvature: 0 at an end."""
    best = int(np.argmin(np.where(scores >= scores.max(), np.abs(places), np.inf)))
    if best in (0, len(places) - 1):
        return float(places[best]), 0.0
    three = slice(best - 1, best + 2)
    slopes = np.diff(scores[three]) / np.diff(places[three])
    middles = (places[three][1:] + places[three][:-1]) / 2
    curvature = (slopes[0] - slopes[1]) / (middles[1] - middles[0])
    if curvature <= 0:
        return float(places[best]), 0.0
    return float(middles[0] + slopes[0] / curvature), float(curvature)


def _robust_slope(
    times: Floats, line: Floats, lags: Floats, sharpness: Floats
) -> tuple[float, float]:
    """Weighted least squares from `line` on, with Tukey's biweight; and its standard error."""
    peaked = sharpness > 0.05 * np.quantile(sharpness, 0.8)
    times, line, lags, sharpness = (each[peaked] for each in (times, line, lags, sharpness))
    if len(times) < _FEWEST_FOR_DRIFT:
        return 0.0, np.inf
    for _ in range(5):
        misses = (lags - line) * np.sqrt(sharpness)
        scale = 7 * np.median(np.abs(misses)) + 1e-12
        weights = sharpness * np.maximum(1 - (misses / scale) ** 2, 0) ** 2
        about = times - np.average(times, weights=weights)
        spread = weights @ about**2
        slope = weights @ (about * lags) / spread
        line = np.average(lags, weights=weights) + slope * about
    if (counted := np.count_nonzero(weights)) < _FEWEST_FOR_DRIFT:
        return 0.0, np.inf
    return float(slope), float(np.sqrt(weights @ (lags - line) ** 2 / (counted - 2) / spread))
