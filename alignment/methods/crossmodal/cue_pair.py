"""How well two unlike recordings explain each other along a path.

With r_k the canonical correlations of the two clips' cues along it, the objective is

    sum over k of  log(1 - r_k^2) / 2                     minus the Gaussian mutual information
    + _PAIRED_WEIGHT   mean |m - m'|^2                    each magnitude and its softmax partner
    + _ACTIVITY_WEIGHT mean |a - a'|^2                    the mean of all magnitudes
    + _EXTENT_WEIGHT   mean |e - e'|^2                    how tall and wide the pose is
    + SPEED_PENALTY    mean log(speed)^2

The first term alone can match a walk to itself at any phase, as a linear map turns one phase into
another. The others ask that magnitudes rise together.

The constants were tuned on one walk of gaitmap, on the OpenSim, UTD-MHAD and Pose2Sim recordings of
scripts/accuracy/multimodal.py, and on simulated sensors and videos.
"""

from collections.abc import Sequence
from copy import copy
from itertools import product
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.paths import resample_path
from alignment.features.crossmodal import Cues, join_tables
from alignment.methods.subspace.cca import Projection, fit_cca
from alignment.methods.subspace.components import principal_components
from alignment.signal.resample import neighbouring_frames
from alignment.signal.scaling import standardize

COMPONENTS = 20
DIMENSIONS = 8
RIDGE = 0.015
"""Principal components a clip, canonical axes, and the ridge of CCA. More freedom finds weaker
relations, and fits wrong paths better too."""
_MAX_CORRELATION = 0.95
"""No correlation counts as higher, or one lucky axis would outweigh the rest."""
SPEED_PENALTY = 4.0
START_PENALTY = 0.5
"""On changes of speed, in the objective and in the DTW that gives a start. Less lets the path
follow the learnt maps into a wrong fit; more keeps it from true changes of pace."""
_PAIRED_WEIGHT = 5.0
_ACTIVITY_WEIGHT = 0.2
_EXTENT_WEIGHT = 0.5
_INVERSE_TEMPERATURE = 20
"""Of the softmax over correlations that picks a magnitude's partners. Higher picks only one."""
_LEAST_VARIANCE = 0.05
"""Of a cue along a path, against 1 over its clip. Less would blow up the noise of a rest."""


class SharedFit(NamedTuple):
    """What was learnt along one path. The three terms add up to the objective."""

    projection: Projection
    features: tuple[Floats, Floats]
    """(samples, d) a clip, whose squared distance is the cost of a cell."""
    unshared: float
    """The mutual information that the learnt axes lack."""
    mismatch: float
    """Of the magnitudes and extents."""
    unevenness: float
    """The price of the changes of speed."""

    @property
    def objective(self) -> float:
        return self.unshared + self.mismatch + self.unevenness


class CuePair:
    """The cues of two clips. Paths are in samples of the cues."""

    def __init__(self, pair: Sequence[Cues]) -> None:
        self.signals = [
            principal_components(join_tables([c.magnitudes, c.signed]), COMPONENTS) for c in pair
        ]
        self.values = [signal.values for signal in self.signals]
        self.common = common_cues(pair)
        self.levels = [each.levels for each in pair]
        self._magnitudes = [each.magnitudes.values for each in pair]
        fewer_first = self._magnitudes[0].shape[1] <= self._magnitudes[1].shape[1]
        self._fewer_first = slice(None, None, 1 if fewer_first else -1)

    def reversed(self) -> "CuePair":
        """With the second clip played backwards."""
        turned = copy(self)
        turned.values, turned.common, turned._magnitudes = (
            [first, second[::-1]] for first, second in (self.values, self.common, self._magnitudes)
        )
        return turned

    def fit(self, cells: Floats, trust: float = 1.0) -> SharedFit:
        """Speed counts against the path's own mean. `trust` scales the weights of the magnitudes
        and extents."""
        spans = cells[-1] - cells[0]
        even = resample_path(cells, max(round(spans.mean()) + 1, 5))
        values, common, magnitudes = self._along(even)
        projection = fit_cca(values, RIDGE, DIMENSIONS)
        sure = np.clip(projection.correlations, 0, 1) * _MAX_CORRELATION
        paired, unpaired = self._pair_magnitudes(magnitudes)
        x, y = (
            np.hstack([learnt * np.sqrt(sure / (1 - sure**2)), np.hstack(given) * np.sqrt(trust)])
            for learnt, *given in zip(
                projection.embed(self.values), paired, self.common, strict=True
            )
        )
        speeds = np.diff(even[::4], axis=0) * (spans.mean() + 1) / (spans + 1) + 0.5
        return SharedFit(
            projection,
            (x, y),
            float(np.log((1 - sure**2) / (1 - _MAX_CORRELATION**2)).sum() / 2),
            float(trust * (unpaired + np.sum(np.subtract(*common) ** 2) / len(even))),
            float(SPEED_PENALTY * np.mean(np.log(speeds[:, 0] / speeds[:, 1]) ** 2)),
        )

    def magnitude_pairs(self, counts: tuple[int, int]) -> list[tuple[Floats, ...]]:
        """Guesses at (samples, 1) magnitudes that belong together.

        `counts` of them are taken from the clip that has fewer and from the other.
        """
        each = zip(self._magnitudes, list(counts)[self._fewer_first], strict=True)
        return list(product(*(_representatives(own, count) for own, count in each)))

    def _along(self, cells: Floats) -> list[list[Floats]]:
        """The components, common cues and magnitudes of either clip at these cells."""
        steps = [neighbouring_frames(cells[:, i], len(self.values[i])) for i in range(2)]
        return [
            [
                own[before] + share[:, None] * (own[after] - own[before])
                for own, (before, after, share) in zip(kind, steps, strict=True)
            ]
            for kind in (self.values, self.common, self._magnitudes)
        ]

    def _pair_magnitudes(self, along: list[Floats]) -> tuple[list[Floats], float]:
        """Each magnitude of the clip that has fewer, beside those of the other that are most alike
        `along` a path, and the mean squared distance between the two there."""
        few, many = self._magnitudes[self._fewer_first]
        (ours, our_mean, our_size), (theirs, their_mean, their_size) = map(
            _centred, along[self._fewer_first]
        )
        alike = theirs.T @ ours / (len(ours) * their_size[:, None] * our_size)
        mix = np.exp(_INVERSE_TEMPERATURE * alike)
        mix /= mix.sum(axis=0)
        trust = np.exp(_INVERSE_TEMPERATURE / 2 * (alike * mix).sum(axis=0))
        scale = np.sqrt(_PAIRED_WEIGHT * trust / trust.sum())
        mix *= scale / _centred(theirs @ mix)[2]
        paired = [(few - our_mean) * (scale / our_size), many @ mix - their_mean @ mix]
        apart = ours * (scale / our_size) - theirs @ mix
        return paired[self._fewer_first], float(np.vdot(apart, apart)) / len(apart)


def common_cues(pair: Sequence[Cues]) -> list[Floats]:
    """(samples, k) a clip: the cues that mean the same in both, so that nothing is learnt."""
    shared = [name for name in pair[0].extents if name in pair[1].extents]
    scale = np.sqrt([_ACTIVITY_WEIGHT, *[_EXTENT_WEIGHT] * len(shared)])
    columns = [
        [c.magnitudes.values.mean(axis=1), *(c.extents[name] for name in shared)] for c in pair
    ]
    return [standardize(np.array(own).T) * scale for own in columns]


def _centred(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The columns about their means, those means, and their deviations."""
    mean = values.mean(axis=0)
    values = values - mean
    variance = np.einsum("sd,sd->d", values, values) / len(values)
    return values, mean, np.sqrt(np.maximum(variance, _LEAST_VARIANCE))


def _representatives(magnitudes: Floats, count: int) -> list[Floats]:
    """A few (samples, 1) magnitudes that stand for the rest, such as one for each leg."""
    alike = np.maximum(magnitudes.T @ magnitudes / len(magnitudes), 0) ** 4
    kinds, covered = [], np.zeros(len(alike))
    for _ in range(min(count, len(alike))):
        typical = np.maximum(alike - covered, 0).sum(axis=1).argmax()
        covered = np.maximum(covered, alike[typical])
        kinds.append(standardize(magnitudes @ alike[typical, :, None] ** 2))
    return kinds
