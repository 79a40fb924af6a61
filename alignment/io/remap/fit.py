"""Few keys that follow a time-remap curve within a tolerance, and never run backwards."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints

_STEEPEST = 3
"""A cubic whose end slopes are at most this many times its mean slope never turns back (Fritsch
and Carlson, "Monotone piecewise cubic interpolation")."""
_SWEEPS = 12
"""Of solving for the slopes. Each leaves at most three quarters of the error."""
_NEIGHBOURS = 2
"""Keys on each side whose slopes make up for a key that is taken out."""


class RemapKeys(NamedTuple):
    """Keys on the curve. Between two runs a Bézier with its handles at a third of the way."""

    frames: Ints
    values: Floats
    slopes: Floats | None
    """None for straight lines."""

    def at(self, frames: Floats | Ints) -> Floats:
        if self.slopes is None or len(self.frames) < 2:
            return np.interp(frames, self.frames, self.values)
        before, base, leaving, arriving = _basis(self.frames, self.values, frames)
        return base + leaving * self.slopes[before] + arriving * self.slopes[before + 1]


def fit_keys(curve: Floats, tolerance: float, *, straight: bool = False) -> RemapKeys:
    """Keys on whole frames of a curve that never decreases, which miss no frame by more.

    Each stretch that misses is split at its worst frame; then the keys that can be spared go.
    """
    every = np.arange(len(curve))
    frames = np.unique(every[[0, -1]])
    while True:
        slopes = None if straight else _best_slopes(curve, frames)
        keys = RemapKeys(frames, curve[frames], slopes)
        misses = np.abs(keys.at(every) - curve)
        misses[frames] = 0
        stretches = np.flatnonzero(np.maximum.reduceat(misses, frames) > tolerance)
        if not len(stretches):
            return _thin(curve, keys, tolerance)
        worst = [frames[at] + misses[frames[at] : frames[at + 1]].argmax() for at in stretches]
        frames = np.union1d(frames, worst)


def _thin(curve: Floats, keys: RemapKeys, tolerance: float) -> RemapKeys:
    frames, slopes, at = keys.frames, keys.slopes, 1
    while at < len(frames) - 1:
        fewer = np.delete(frames, at)
        near = slice(max(at - _NEIGHBOURS - 1, 0), at + _NEIGHBOURS + 1)
        part, tried = fewer[near], None
        if slopes is not None:
            tried = np.delete(slopes, at)
            free = np.ones(len(part), bool)
            free[[0, -1]] = part[0] == frames[0], part[-1] == frames[-1]
            tried[near] = _best_slopes(curve, part, np.where(free, np.nan, tried[near]))
        span = np.arange(part[0], part[-1] + 1)
        local = RemapKeys(part, curve[part], None if tried is None else tried[near])
        if np.abs(local.at(span) - curve[span]).max() <= tolerance:
            frames, slopes = fewer, tried
        else:
            at += 1
    return RemapKeys(frames, curve[frames], slopes)


def _best_slopes(curve: Floats, frames: Ints, fixed: Floats | None = None) -> Floats:
    """By least squares, within the limits that keep the curve rising. `fixed` is NaN where free."""
    if len(frames) < 2:
        return np.zeros(1)
    count, span = len(frames), np.arange(frames[0], frames[-1] + 1)
    before, base, leaving, arriving = _basis(frames, curve[frames], span)
    left = curve[span] - base
    means = np.pad(np.diff(curve[frames]) / np.diff(frames), 1, mode="edge")
    limits = _STEEPEST * np.minimum(means[:-1], means[1:])
    usual = np.minimum((means[:-1] + means[1:]) / 2, limits)

    def by_key(as_first: Floats, as_second: Floats) -> Floats:
        sums = np.bincount(before, as_first, count) + np.bincount(before + 1, as_second, count)
        return sums.astype(float)

    # A key between two neighbouring frames has no data, and a slight pull gives it a usual slope.
    pull = 1e-6
    weights = by_key(leaving**2, arriving**2) + pull
    goals = by_key(leaving * left, arriving * left) + pull * usual
    ties = np.bincount(before, leaving * arriving, count - 1)
    slopes = usual
    for _ in range(_SWEEPS):
        taken = np.append(ties * slopes[1:], 0) + np.insert(ties * slopes[:-1], 0, 0)
        slopes = np.clip((goals - taken) / weights, 0, limits)
        if fixed is not None:
            slopes = np.where(np.isnan(fixed), slopes, fixed)
    return slopes


def _basis(frames: Ints, values: Floats, at: Floats | Ints) -> tuple[Ints, Floats, Floats, Floats]:
    """Hermite's: the key before, the curve with level keys, and what each of two slopes adds."""
    before = np.clip(np.searchsorted(frames, at, "right") - 1, 0, len(frames) - 2)
    width = np.diff(frames)[before]
    share = np.clip((at - frames[before]) / width, 0, 1)
    base = values[before] + np.diff(values)[before] * share**2 * (3 - 2 * share)
    return before, base, width * share * (1 - share) ** 2, -width * share**2 * (1 - share)
