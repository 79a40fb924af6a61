"""The search for the warp under which two unlike recordings explain each other best.

Correlation analysis alone can match a walk to itself at any phase. So the objective also asks
that magnitudes rise together, and the search starts from many guesses at which ones they are.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, sub_progress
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

_COMPONENTS, _DIMENSIONS, _RIDGE = 20, 8, 0.015
_SUREST = 0.95
"""No correlation counts as higher, or one lucky axis would outweigh the rest."""
_PENALTY, _GUESS_PENALTY = 4.0, 0.5
_PARTNERS, _ACTIVITY, _BUILD = 5.0, 0.2, 0.5
"""Weights in the objective: of the efforts most alike, of all efforts, of the pose's extents."""
_CHOOSINESS = 20
_KINDS = 4, 12
"""How many efforts are tried of the clip that has fewer, and of the other."""
_GUESSES = 8
_HEATS = (1, 8), (2, 3)
"""Rounds for every match, and how many of the best then go on."""
_LONG = 1500
"""Beyond this many samples, a third of the guesses is enough to tell and all there is time for."""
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
            principal_components(join_tables([c.efforts, c.shapes]), _COMPONENTS) for c in pair
        ]
        self._values = [signal.values for signal in self.signals]
        self._efforts = [each.efforts.values for each in pair]
        self._anchors = common_cues(pair)
        fewer_first = self._efforts[0].shape[1] <= self._efforts[1].shape[1]
        self._fewer_first = slice(None, None, 1 if fewer_first else -1)

    def promising(self, progress: Progress) -> Hypothesis:
        matches = [self._judged(path) for path in self._guesses(sub_progress(progress, 0, 2))]
        for heat, (rounds, kept) in enumerate(_HEATS):
            for _ in range(rounds):
                matches = [self._improved(match, _told(progress, heat + 2, 4)) for match in matches]
            matches = sorted(matches, key=lambda match: match.objective)[:kept]
        return matches[0]

    def settled(self, match: Hypothesis, rounds: Iterations) -> Hypothesis:
        rounds.objective += match.earlier
        rounds.accepts(match.objective)
        while rounds.running:
            match = self._improved(match, rounds.report)
            rounds.accepts(match.objective)
        return match

    def _guesses(self, progress: Progress) -> list[Floats]:
        """The uniform stretch, the anchors' path, and those of the efforts that pair up best."""
        counts = _KINDS if self.grid.count <= _LONG else (_KINDS[0] // 2, _KINDS[1] // 2)
        kinds = map(_kinds, self._efforts, list(counts)[self._fewer_first])
        still = np.zeros((self.grid.count, 1))
        pairs = [(still, still), tuple(map(standardize, self._anchors)), *product(*kinds)]
        found = [
            best_path(
                self.grid.cost_model(x, y, _GUESS_PENALTY),
                self.keys,
                _told(progress, i, len(pairs)),
            )
            for i, (x, y) in enumerate(pairs)
        ]
        cheapest = sorted(found[2:], key=lambda each: each[1])[:_GUESSES]
        return [path for path, _ in found[:2] + cheapest]

    def _improved(self, match: Hypothesis, progress: Progress) -> Hypothesis:
        cells = np.rint(self.grid.cells(match.path)).astype(int)
        near = replace(match.cost_model, region=tube(cells, 1, _REACH, match.cost_model.shape))
        trial = self._judged(best_path(near, self.keys, progress)[0])
        trial = trial._replace(earlier=(*match.earlier, match.objective))
        return trial if trial.objective < match.objective else match

    def _judged(self, path: Floats) -> Hypothesis:
        """By the negative log-likelihood of a Gaussian model, a sample, plus the penalties."""
        even = resample_path(self.grid.cells(path), self.grid.count)
        projection = fit_cca(sample_along(self._values, even), _RIDGE, _DIMENSIONS)
        sure = np.clip(projection.correlations, 0, 1) * _SUREST
        given = [
            np.hstack(parts) for parts in zip(self._partners(even), self._anchors, strict=True)
        ]
        x, y = (
            np.hstack([learnt * np.sqrt(sure / (1 - sure**2)), fixed])
            for learnt, fixed in zip(projection.embed(self._values), given, strict=True)
        )
        speeds = np.diff(even[::4], axis=0) + 0.5
        objective = (
            np.log((1 - sure**2) / (1 - _SUREST**2)).sum() / 2
            + np.sum(np.subtract(*sample_along(given, even)) ** 2) / len(even)
            + _PENALTY * np.mean(np.log(speeds[:, 0] / speeds[:, 1]) ** 2)
        )
        return Hypothesis(path, float(objective), projection, self.grid.cost_model(x, y, _PENALTY))

    def _partners(self, cells: Floats) -> list[Floats]:
        """Each effort of the clip that has fewer, beside those of the other that are most alike."""
        few, many = self._efforts[self._fewer_first]
        ours, theirs = map(standardize, sample_along(self._efforts, cells)[self._fewer_first])
        alike = theirs.T @ ours / len(ours)
        mix = np.exp(_CHOOSINESS * alike)
        trust = np.exp(_CHOOSINESS / 2 * np.average(alike, axis=0, weights=mix))
        scale = np.sqrt(_PARTNERS * trust / trust.sum())
        return [few * scale, standardize(many @ mix) * scale][self._fewer_first]


def common_cues(pair: Sequence[Cues]) -> list[Floats]:
    """(samples, k) a clip: the cues that mean the same in both, so that nothing is learnt."""
    shared = [name for name in pair[0].build if name in pair[1].build]
    scale = np.sqrt([_ACTIVITY, *[_BUILD] * len(shared)])
    columns = [[c.efforts.values.mean(axis=1), *(c.build[name] for name in shared)] for c in pair]
    return [standardize(np.array(own).T) * scale for own in columns]


def _kinds(efforts: Floats, count: int) -> list[Floats]:
    """A few (samples, 1) efforts that stand for the rest, such as one for each leg."""
    alike = np.maximum(efforts.T @ efforts / len(efforts), 0) ** 4
    kinds, covered = [], np.zeros(len(alike))
    for _ in range(min(count, len(alike))):
        typical = np.maximum(alike - covered, 0).sum(axis=1).argmax()
        covered = np.maximum(covered, alike[typical])
        kinds.append(standardize(efforts @ alike[typical, :, None] ** 2))
    return kinds


def _told(progress: Progress, index: int, count: int) -> Progress:
    return lambda done, stage: progress(index / count, "Finding what the clips share")
