"""A signal cut wherever it leaps, as it does into and out of a gross error."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, true_runs
from alignment.signal.noise import robust_sigma

_LEAST_SCALE = 0.04
"""Of the clip's spread. However exact the rest is, a much smaller error is not gross."""
_USUAL = 0.35
"""The quantile of |noise| that gives its level. Unlike the median it bears many errors."""
_SPOILT = 3
"""Noise that seems this much stronger than in the quietest frames is inflated by errors."""
_MOSTLY = 0.7
_LONG_SHARE = 0.15
_CALM_FRAMES = 4
_CALM_SHARE = 0.35
_WEAKEST_AXIS = 0.02
_MOST_AXES = 20


class Stretches(NamedTuple):
    values: Floats
    """(frames, d), without gaps and centred on the medians."""
    edges: Ints
    """The first frame of each stretch, and the number of frames."""
    least: float
    """The smallest noise that is assumed."""

    @property
    def mostly_calm(self) -> bool:
        """Whether enough frames lie in long stretches to show the subspace by themselves."""
        lengths = np.diff(self.edges)
        return bool(lengths[lengths >= _CALM_FRAMES].sum() > _CALM_SHARE * len(self.values))

    def calm_axes(self) -> Floats:
        """Each stretch is centred by itself, or an error that holds still would become an axis."""
        return strong_axes(self._while_calm(self.values), _MOST_AXES)

    def _while_calm(self, values: Floats) -> Floats:
        parts = (values[start:stop] for start, stop in pairwise(self.edges))
        return np.concatenate(
            [each - each.mean(axis=0) for each in parts if len(each) >= _CALM_FRAMES]
        )

    def astray(self, misses: Floats, threshold: float) -> Bools:
        """The frames of the stretches that lie about as far off the subspace as they leapt.

        An unusual movement leaves the subspace too, but gradually.
        """
        away, lengths, leaps = np.linalg.norm(misses, axis=1), np.diff(self.edges), self._leaps()
        nearest = [np.quantile(away[start:stop], 0.25) for start, stop in pairwise(self.edges)]
        gross = self._gross_distance(misses, threshold) if self.mostly_calm else 0.0
        astray = nearest > np.maximum(0.3 * leaps, gross)
        # Much of a clip is not condemned by a small leap, nor by one that is never taken back.
        doubtful = nearest > 2 * leaps
        doubtful[[0, -1]] = True
        astray &= ~(doubtful & (lengths > _LONG_SHARE * len(away)))
        if not self.mostly_calm:
            return np.repeat(astray, lengths)
        astray[1:-1] |= self._spikes(leaps[1:-1], gross) & ~astray[:-2] & ~astray[2:]
        return self._sudden(np.repeat(astray, lengths), away)

    def _leaps(self) -> Floats:
        """For each stretch, the smaller of the leaps into and out of it."""
        inner = self.edges[1:-1]
        sizes = np.linalg.norm(self.values[inner] - self.values[inner - 1], axis=1)
        return np.minimum(np.append(np.inf, sizes), np.append(sizes, np.inf))

    def _gross_distance(self, misses: Floats, threshold: float) -> float:
        """Where even calm movement lies far off, as a worn sensor's does, an impact is no error."""
        calm = np.sqrt(np.mean(np.sum(self._while_calm(misses) ** 2, axis=1)))
        return max(0.6 * threshold * calm, 2 * np.quantile(np.linalg.norm(misses, axis=1), _USUAL))

    def _spikes(self, leaps: Floats, gross: float) -> Bools:
        """The inner stretches that are short, and across which their neighbours meet again."""
        starts, stops = self.edges[1:-2], self.edges[2:-1]
        across = np.linalg.norm(self.values[stops] - self.values[starts - 1], axis=1)
        return (stops - starts < _CALM_FRAMES) & (leaps > 2 * np.maximum(across, gross))

    def _sudden(self, astray: Bools, away: Floats) -> Bools:
        """Without the bursts that build up or die away, as a vibration does."""
        steps = np.pad(
            np.linalg.norm(np.diff(self.values, axis=0), axis=1), 1, constant_values=np.inf
        )
        beside, sudden = np.pad(away, 1), astray.copy()
        for start, stop in true_runs(astray):
            size = np.median(away[start:stop])
            sharp = min(steps[start], steps[stop]) > 0.4 * size
            sudden[start:stop] = sharp and max(beside[start], beside[stop + 1]) < 0.6 * size
        return sudden


def cut_at_leaps(values: Floats, threshold: float) -> Stretches:
    """A leap is a step unlike the steps before and after it, by `threshold` times the usual."""
    least = _LEAST_SCALE * (float(np.sqrt(np.quantile(np.mean(values**2, axis=1), 0.55))) or 1.0)
    leaps = np.zeros(len(values) - 1, dtype=bool)
    if len(values) > _CALM_FRAMES:
        jolts = np.diff(values, 2, axis=0)
        jolts /= np.maximum(_usual_jolts(jolts), least)
        before, after = np.vstack([-jolts[:1], jolts]), np.vstack([jolts, -jolts[-1:]])
        each = (np.minimum(np.abs(before), np.abs(after)) > threshold) & (before * after < 0)
        leaps = each.any(axis=1)
        if leaps.mean() > _MOSTLY and 2 * np.sum(each[1:] & each[:-1]) < _MOSTLY * each.sum():
            # Values leap all the time and stay, as a video's pixels do: whole frames must tell.
            steps = np.linalg.norm(np.diff(values, axis=0), axis=1)
            leaps = steps > threshold / 2 * np.median(steps)
    return Stretches(values, np.flatnonzero(np.concatenate([[True], leaps, [True]])), least)


def _usual_jolts(jolts: Floats) -> Floats:
    """Each bad frame spoils three jolts, so most may be spoilt. The quietest frames then tell."""
    noise = inlier_sigma(jolts)
    quiet = jolts[np.argsort(np.abs(jolts).sum(axis=1))[: len(jolts) // 10 + 3]]
    most = _SPOILT * np.sqrt(np.mean(quiet**2))
    return np.minimum(noise, most) if len(noise) > 2 and np.median(noise) > most else noise


def inlier_sigma(values: Floats) -> Floats:
    """Each column's deviation from 0, if most of it is Gaussian."""
    return robust_sigma(values, _USUAL)


def strong_axes(centred: Floats, most: int) -> Floats:
    """The (rank, d) principal axes that stand out from the noise, as far as a third of all."""
    _, sizes, axes = np.linalg.svd(centred[:: len(centred) // 2000 + 1], full_matrices=False)
    strong = np.count_nonzero(sizes > max(3 * np.median(sizes), _WEAKEST_AXIS * sizes[0]))
    return axes[: min(max(int(strong), 1), len(sizes) // 3, most)]
