"""A signal cut wherever it leaps, as it does into and out of a gross error."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment.arrays import Bools, Floats, Ints

_LEAST_SCALE = 0.04
"""Of the clip's spread. However exact the rest is, a much smaller error is not gross."""
_USUAL, _SIGMAS = 0.35, 0.454
"""This quantile of |noise| is so many deviations. Unlike the median it bears many errors."""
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
        parts = (self.values[start:stop] for start, stop in pairwise(self.edges))
        calm = [part - part.mean(axis=0) for part in parts if len(part) >= _CALM_FRAMES]
        return strong_axes(np.concatenate(calm), _MOST_AXES)

    def astray(self, misses: Floats) -> Bools:
        """The frames of the stretches that lie about as far off the subspace as they leapt.

        An unusual movement leaves the subspace too, but gradually.
        """
        inner = self.edges[1:-1]
        leaps = np.linalg.norm(self.values[inner] - self.values[inner - 1], axis=1)
        leaps = np.minimum(np.append(np.inf, leaps), np.append(leaps, np.inf))
        away = np.linalg.norm(misses, axis=1)
        nearest = [np.quantile(away[start:stop], 0.25) for start, stop in pairwise(self.edges)]
        usual = np.quantile(away, _USUAL) if self.mostly_calm else 0.0
        lengths = np.diff(self.edges)
        astray = nearest > np.maximum(0.3 * leaps, 2 * usual)
        # Much of a clip is not condemned by a small leap, nor by one that is never taken back.
        doubtful = nearest > 2 * leaps
        doubtful[[0, -1]] = True
        return np.repeat(astray & ~(doubtful & (lengths > _LONG_SHARE * len(away))), lengths)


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
            # Values leap all the time and stay, as the pixels of a video do: whole frames must tell.
            steps = np.linalg.norm(np.diff(values, axis=0), axis=1)
            leaps = steps > threshold / 2 * np.median(steps)
    return Stretches(values, np.flatnonzero(np.concatenate([[True], leaps, [True]])), least)


def _usual_jolts(jolts: Floats) -> Floats:
    """Each bad frame spoils three jolts, so most may be spoilt. The quietest frames then tell."""
    noise = noise_of(jolts)
    quiet = jolts[np.argsort(np.abs(jolts).sum(axis=1))[: len(jolts) // 10 + 3]]
    most = _SPOILT * np.sqrt(np.mean(quiet**2))
    return np.minimum(noise, most) if len(noise) > 2 and np.median(noise) > most else noise


def noise_of(values: Floats) -> Floats:
    """Each column's deviation from 0, if most of it is Gaussian."""
    return np.quantile(np.abs(values), _USUAL, axis=0) / _SIGMAS


def strong_axes(centred: Floats, most: int) -> Floats:
    """The (rank, d) principal axes that stand out from the noise, as far as a third of all."""
    _, sizes, axes = np.linalg.svd(centred[:: len(centred) // 2000 + 1], full_matrices=False)
    strong = np.count_nonzero(sizes > max(3 * np.median(sizes), _WEAKEST_AXIS * sizes[0]))
    return axes[: min(max(int(strong), 1), len(sizes) // 3, most)]
