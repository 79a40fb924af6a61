"""Two signals, split into bands of frequency and reduced to a few components in each.

Movement has most of its power in slow swings, and most of its timing in fast details. Bands let
each count by the independent values that it holds, whatever its power.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct, next_fast_len
from scipy.ndimage import uniform_filter1d

from alignment._util.arrays import Floats
from alignment.methods.sync.signals import Signal
from alignment.signal.resample import interpolate

_TOP = 15.0
"""Hertz. Above it, instruments of different kinds share little of a movement."""
_TOP_OF_SOUND = 60.0
_FEWEST_CYCLES = 20
"""A brief recording is followed to a higher frequency, so as to have this many cycles of it."""
_BAND_RATIO = 4
_MOST_BANDS = 5
_SAMPLES_A_CYCLE = 6
_VALUES_A_COMPONENT = 6
_MOST_COMPONENTS = 10
"""More components find a relation that involves few columns, and fit more by chance."""
_WEAK = 0.01
"""A component with this share of the first one's power counts half."""


class Band(NamedTuple):
    """Of both clips. Sample i of either lies at i / rate seconds of its own time."""

    x: Floats
    """(samples, p) about 0, with variances up to 1, the strongest first. Gaps are 0."""
    y: Floats
    x_seen: Floats
    """(samples,) from 0 to 1: how much each sample counts."""
    y_seen: Floats
    rate: float
    impacts: bool
    """Whether these are the two curves of impacts, which have to rise together."""

    @property
    def top(self) -> float:
        """The highest frequency, in hertz."""
        return self.rate / _SAMPLES_A_CYCLE

    def independent_values(self, seconds: Floats | float) -> Floats | float:
        return _independent_values(self.top, seconds)

    def reversed(self) -> "Band":
        return self._replace(y=self.y[::-1], y_seen=self.y_seen[::-1])

    def without_drift(self, drift: float) -> "Band":
        """With the second clip on a clock that runs at the pace of the first's."""
        if not drift:
            return self
        at = np.arange(int((len(self.y) - 1) / (1 + drift)) + 1) * (1 + drift)
        return self._replace(y=interpolate(self.y, at), y_seen=interpolate(self.y_seen, at))


def split_into_bands(x: Signal, y: Signal) -> list[Band]:
    """From the highest frequency that both hold, down to a few cycles in the shorter."""
    shorter = min(len(each.seen) / each.rate for each in (x, y))
    top = _TOP_OF_SOUND if x.kind == y.kind == "sound" else _TOP
    top = min(max(top, _FEWEST_CYCLES / shorter), 0.45 * min(x.rate, y.rate))
    edges = [top, top / _BAND_RATIO]
    while len(edges) <= _MOST_BANDS and edges[-1] * shorter > 3:
        edges.append(edges[-1] / _BAND_RATIO)
    spectra = _Spectrum(x, y.kind), _Spectrum(y, x.kind)
    bands = []
    for high, low in pairwise(edges):
        count = int(_independent_values(high, shorter) / _VALUES_A_COMPONENT)
        count = min(max(count, 1), _MOST_COMPONENTS)
        (xs, x_seen), (ys, y_seen) = (each.band(low, high, count) for each in spectra)
        for columns, impacts in ((slice(-1), False), (slice(-1, None), True)):
            rate = _SAMPLES_A_CYCLE * high
            bands.append(Band(xs[:, columns], ys[:, columns], x_seen, y_seen, rate, impacts))
    return bands


def _independent_values(top: float, seconds: Floats | float) -> Floats | float:
    """Twice the band's width, each second."""
    return 2 * top * (1 - 1 / _BAND_RATIO) * seconds


class _Spectrum:
    """A signal's cosine transform, in which filtering delays nothing and resampling is exact."""

    def __init__(self, signal: Signal, partner_kind: str) -> None:
        self._signal = signal
        impacts = signal.stand_ins.get(partner_kind, signal.impacts)
        values = np.column_stack([signal.values, impacts])
        length = next_fast_len(len(values), real=True)
        padded = np.pad(values.astype(np.float32), ((0, length - len(values)), (0, 0)), "symmetric")
        self._terms = dct(padded, axis=0, norm="ortho", overwrite_x=True)
        self._seconds = length / signal.rate

    def band(self, low: float, high: float, count: int) -> tuple[Floats, Floats]:
        """(samples, components + 1), the impacts last, and how much each sample counts."""
        signal, rate = self._signal, _SAMPLES_A_CYCLE * high
        terms = self._terms[: int(4 * high * self._seconds) + 1]
        hertz = np.arange(len(terms)) / (2 * self._seconds)
        gain = (hertz / low) ** 4 / np.sqrt((1 + (hertz / high) ** 8) * (1 + (hertz / low) ** 8))
        terms = terms * gain[:, None].astype(np.float32)
        impacts = terms[:, -1] / (np.linalg.norm(terms[:, -1]) + 1e-3)
        reduced = np.column_stack([_principal_components(terms[:, :-1], count), impacts])

        length = next_fast_len(max(int(1.5 * rate * self._seconds), len(terms)), real=True)
        dense = idct(reduced, n=length, axis=0, norm="ortho") * length**0.5
        own_times = signal.start + np.arange(len(signal.seen)) / signal.rate
        times = np.arange(int(own_times[-1] * rate) + 1) / rate
        # The samples of a cosine transform stand in the middles of their intervals.
        at = (times - signal.start + 0.5 / signal.rate) * length / self._seconds - 0.5
        # The filter rings at the ends and at gaps alike in any two clips, so those fade out.
        seen = np.interp(times, own_times, signal.seen, 0, 0)
        seen *= np.clip(2 * uniform_filter1d(seen, _SAMPLES_A_CYCLE + 1, mode="constant") - 1, 0, 1)
        return interpolate(dense, at) * seen[:, None], seen


def _principal_components(terms: Floats, count: int) -> Floats:
    powers, axes = np.linalg.eigh((terms.T @ terms).astype(float))
    powers, axes = np.maximum(powers[::-1][:count], 0), axes[:, ::-1][:, :count]
    kept = powers >= 1e-6 * powers[0]
    scales = np.sqrt(powers[kept] + _WEAK * powers[0] + 1e-6)
    return terms @ (axes[:, kept] / scales).astype(np.float32)
