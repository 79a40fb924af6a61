"""The multi-start search for the warp under which two unlike recordings explain each other best.

Along a path, with r_k the canonical correlations of the two clips' cues, the objective is

    sum over k of  log(1 - r_k^2) / 2                     minus the Gaussian mutual information
    + _PAIRED_WEIGHT   mean |m - m'|^2                    each magnitude and its softmax partner
    + _ACTIVITY_WEIGHT mean |a - a'|^2                    the mean of all magnitudes
    + _EXTENT_WEIGHT   mean |e - e'|^2                    how tall and wide the pose is
    + _PENALTY         mean log(speed)^2

The first term alone can match a walk to itself at any phase, as a linear map turns one phase into
another. The others ask that magnitudes rise together. The objective is lowered by fitting the maps
and solving DTW in turn, as in CTW, from many starts of which ever fewer go on.

The constants were tuned on one walk of gaitmap, on the OpenSim, UTD-MHAD and Pose2Sim recordings of
scripts/accuracy/multimodal.py, and on simulated sensors and videos.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.dtw.regions import tube
from alignment.dtw.solve import best_path
from alignment.features.crossmodal import Cues, join_tables
from alignment.methods.subspace.cca import Projection, fit_cca
from alignment.methods.subspace.components import principal_components, resample_path, sample_along
from alignment.methods.subspace.iterations import Iterations
from alignment.methods.subspace.square_grid import SquareGrid
from alignment.signal.scaling import standardize

_COMPONENTS = 20
_DIMENSIONS = 8
_RIDGE = 0.015
"""Principal components a clip, canonical axes, and the ridge of CCA. More freedom finds weaker
relations, and fits wrong paths better too."""
_MAX_CORRELATION = 0.95
"""No correlation counts as higher, or one lucky axis would outweigh the rest."""
_PENALTY = 4.0
_START_PENALTY = 0.5
"""On changes of speed, in the objective and in the DTW that gives a start. Less lets the path
follow the learnt maps into a wrong fit; more keeps it from true changes of pace."""
_PAIRED_WEIGHT = 5.0
_ACTIVITY_WEIGHT = 0.2
_EXTENT_WEIGHT = 0.5
_INVERSE_TEMPERATURE = 20
"""Of the softmax over correlations that picks a magnitude's partners. Higher picks only one."""
_REPRESENTATIVES = 4, 12
"""How many magnitudes give starts, of the clip that has fewer and of the other."""
_STARTS = 8
"""Of the paths between those, the cheapest that are kept."""
_SELECTION = (1, 8), (2, 3)
"""In each stage, the rounds for every hypothesis, and how many of the best then go on."""
_LONG = 1500
"""Beyond this many samples, a third of the starts is enough to tell and all there is time for."""
_REACH = 100
"""The most cells that one round may move the path."""


class Hypothesis(NamedTuple):
    path: Floats
    objective: float
    projection: Projection
    cost_model: CostModel
    """The programme whose best path is the next to try."""
    earlier: tuple[float, ...] = ()
    """The objectives of the matches that it grew from."""


class MultiStartSearch:
    def __init__(self, pair: Sequence[Cues], grid: SquareGrid, keys: Sequence[Key]) -> None:
        self.grid, self.keys = grid, keys
        self.signals = [
            principal_components(join_tables([c.magnitudes, c.signed]), _COMPONENTS) for c in pair
        ]
        self._values = [signal.values for signal in self.signals]
        self._magnitudes = [each.magnitudes.values for each in pair]
        self._common = common_cues(pair)
        fewer_first = self._magnitudes[0].shape[1] <= self._magnitudes[1].shape[1]
        self._fewer_first = slice(None, None, 1 if fewer_first else -1)

    def select(self, progress: Progress) -> Hypothesis:
        """The best hypothesis after a few rounds from every start."""
        matches = [self._evaluate(path) for path in self._starts(sub_progress(progress, 0, 2))]
        for stage, (rounds, kept) in enumerate(_SELECTION):
            for _ in range(rounds):
                matches = [
                    self._improve(match, _at(progress, (stage + 2) / 4)) for match in matches
                ]
            matches = sorted(matches, key=lambda match: match.objective)[:kept]
        return matches[0]

    def converge(self, match: Hypothesis, rounds: Iterations) -> Hypothesis:
        """Improve one hypothesis until it gains no more."""
        rounds.objective += match.earlier
        rounds.accepts(match.objective)
        while rounds.running:
            match = self._improve(match, rounds.report)
            rounds.accepts(match.objective)
        return match

    def objective_of(self, path: Floats) -> float:
        return self._evaluate(path).objective

    def _starts(self, progress: Progress) -> list[Floats]:
        """The uniform stretch, the anchors' path, and those of the magnitudes that pair up best."""
        counts = (
            _REPRESENTATIVES
            if self.grid.count <= _LONG
            else (_REPRESENTATIVES[0] // 2, _REPRESENTATIVES[1] // 2)
        )
        kinds = map(_representatives, self._magnitudes, list(counts)[self._fewer_first])
        still = np.zeros((self.grid.count, 1))
        pairs = [(still, still), tuple(map(standardize, self._common)), *product(*kinds)]
        found = [
            best_path(
                self.grid.cost_model(x, y, _START_PENALTY),
                self.keys,
                _at(progress, (i) / len(pairs)),
            )
            for i, (x, y) in enumerate(pairs)
        ]
        cheapest = sorted(found[2:], key=lambda each: each[1])[:_STARTS]
        return [path for path, _ in found[:2] + cheapest]

    def _improve(self, match: Hypothesis, progress: Progress) -> Hypothesis:
        cells = np.rint(self.grid.cells(match.path)).astype(int)
        near = replace(match.cost_model, region=tube(cells, 1, _REACH, match.cost_model.shape))
        trial = self._evaluate(best_path(near, self.keys, progress)[0])
        trial = trial._replace(earlier=(*match.earlier, match.objective))
        return trial if trial.objective < match.objective else match

    def _evaluate(self, path: Floats) -> Hypothesis:
        """Fit the maps along a path, and find its objective."""
        even = resample_path(self.grid.cells(path), self.grid.count)
        projection = fit_cca(sample_along(self._values, even), _RIDGE, _DIMENSIONS)
        sure = np.clip(projection.correlations, 0, 1) * _MAX_CORRELATION
        given = [
            np.hstack(parts)
            for parts in zip(self._pair_magnitudes(even), self._common, strict=True)
        ]
        x, y = (
            np.hstack([learnt * np.sqrt(sure / (1 - sure**2)), fixed])
            for learnt, fixed in zip(projection.embed(self._values), given, strict=True)
        )
        speeds = np.diff(even[::4], axis=0) + 0.5
        objective = (
            np.log((1 - sure**2) / (1 - _MAX_CORRELATION**2)).sum() / 2
            + np.sum(np.subtract(*sample_along(given, even)) ** 2) / len(even)
            + _PENALTY * np.mean(np.log(speeds[:, 0] / speeds[:, 1]) ** 2)
        )
        return Hypothesis(path, float(objective), projection, self.grid.cost_model(x, y, _PENALTY))

    def _pair_magnitudes(self, cells: Floats) -> list[Floats]:
        """Each magnitude of the clip that has fewer, beside those of the other that are most
        alike."""
        few, many = self._magnitudes[self._fewer_first]
        ours, theirs = map(standardize, sample_along(self._magnitudes, cells)[self._fewer_first])
        alike = theirs.T @ ours / len(ours)
        mix = np.exp(_INVERSE_TEMPERATURE * alike)
        trust = np.exp(_INVERSE_TEMPERATURE / 2 * np.average(alike, axis=0, weights=mix))
        scale = np.sqrt(_PAIRED_WEIGHT * trust / trust.sum())
        return [few * scale, standardize(many @ mix) * scale][self._fewer_first]


def common_cues(pair: Sequence[Cues]) -> list[Floats]:
    """(samples, k) a clip: the cues that mean the same in both, so that nothing is learnt."""
    shared = [name for name in pair[0].extents if name in pair[1].extents]
    scale = np.sqrt([_ACTIVITY_WEIGHT, *[_EXTENT_WEIGHT] * len(shared)])
    columns = [
        [c.magnitudes.values.mean(axis=1), *(c.extents[name] for name in shared)] for c in pair
    ]
    return [standardize(np.array(own).T) * scale for own in columns]


def _representatives(magnitudes: Floats, count: int) -> list[Floats]:
    """A few (samples, 1) magnitudes that stand for the rest, such as one for each leg."""
    alike = np.maximum(magnitudes.T @ magnitudes / len(magnitudes), 0) ** 4
    kinds, covered = [], np.zeros(len(alike))
    for _ in range(min(count, len(alike))):
        typical = np.maximum(alike - covered, 0).sum(axis=1).argmax()
        covered = np.maximum(covered, alike[typical])
        kinds.append(standardize(magnitudes @ alike[typical, :, None] ** 2))
    return kinds


def _at(progress: Progress, done: float) -> Progress:
    return progress_range(progress, done, done, "Finding what the clips share")
