"""The search for the ways in which two unlike recordings may overlap.

Maps that were learnt on a wrong repetition of a movement still fit the right one. So the search
first finds a few good maps from rough starts, and then tries each at every place where it fits.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.dtw.forward_backward import ForwardBackward
from alignment.dtw.regions import tube
from alignment.dtw.solve import best_path
from alignment.methods.crossmodal.clock_grid import ClockGrid
from alignment.methods.crossmodal.cue_pair import SPEED_PENALTY, START_PENALTY, CuePair, SharedFit
from alignment.methods.crossmodal.evidence import PathJudge
from alignment.methods.crossmodal.multistart import Hypothesis, searching
from alignment.methods.crossmodal.offsets import likely_offsets, peaks
from alignment.methods.subspace.components import sample_along
from alignment.signal.scaling import standardize

_LEAST_OVERLAP = 0.25
"""Of the shorter clip, unless there are keys. Anything fits over a short enough stretch."""
_LEAST_SAMPLES = 40
_REPRESENTATIVES = 2, 6
_STARTS = 3
_OFFSETS = 2
"""Starts come from the cheapest paths between so many magnitudes, and from constant offsets."""
_START_SKIP_COST = 0.8
"""Between the cost of two standardised signals that match and of two that do not, which is 2."""
_SKIP_COST = 1.5
"""In mean costs of the path. More would rather slip by a cycle than leave one out."""
_MAPS = 3
_OTHER_MAPS = 3
"""Maps that are tried everywhere, and how many times worse they must fit each other's paths."""
_MOST_PLACES = 60
_PLACES = 2
"""The places that are compared for each of the maps, and those that each measure passes on."""
_KEPT = 5
_REACH = 30
"""The most cells that one round may move a path."""
_SAME = 3
"""Cells within which two paths count as one."""
_FOR_OVERLAP = 1.5
_FOR_COINCIDENCE = 0.4
"""Against the objective, in the rough ranking: a short overlap fits more easily."""


class OverlapSearch:
    """Its paths and keys are in cells."""

    def __init__(
        self, cues: CuePair, judge: PathJudge, grid: ClockGrid, keys: Sequence[Key]
    ) -> None:
        self.cues = cues
        self.judge = judge
        self.grid = grid
        self.keys = keys
        shorter = min(grid.shape)
        self._least = min(max(round(_LEAST_OVERLAP * shorter), _LEAST_SAMPLES), shorter - 1)

    def run(self, guesses: Sequence[Floats], progress: Progress) -> list[Hypothesis]:
        """Distinct hypotheses, the most promising first. `guesses` are further starts."""
        starts = [*guesses, *self.straight_starts, *self._magnitude_starts(progress)]
        rough = [self.improve(self.evaluate(path), searching(progress, 0.4)) for path in starts]
        guessed, rough = rough[: len(guesses)], self._best(rough, len(rough))
        moved = [
            self.evaluate(path)
            for match in _with_distinct_maps(rough)[:_MAPS]
            for path in self._places(match, searching(progress, 0.6))
        ]
        found = self._best(rough + moved, _KEPT + 1)
        found = [self.improve(each, searching(progress, 0.8)) for each in found]
        found = self._best(found, _KEPT)
        return found + [each for each in guessed if _is_new(each, found)]

    def improve(self, match: Hypothesis, progress: Progress) -> Hypothesis:
        """One round of DTW near the path, and of fitting the maps to its result."""
        if match.settled:
            return match
        cost_model = self.cost_model(match.fit, match.path)
        cells = np.rint(self.grid.to_borders(match.path[[0, -1]])[[0, -1]]).astype(int)
        cells = np.vstack([cells[:1], np.rint(match.path).astype(int), cells[1:]])
        near = replace(cost_model, region=tube(cells, 1, _REACH, cost_model.shape))
        path = best_path(near, self.keys, progress)[0]
        if np.array_equal(path, match.path) or not self._long_enough(path):
            return match._replace(settled=True)
        return self.evaluate(path)

    def cost_model(self, fit: SharedFit, path: Floats) -> CostModel:
        skip_cost = _SKIP_COST * (_mean_cost(fit, path) + fit.unevenness)
        return self.grid.cost_model(*fit.features, SPEED_PENALTY, skip_cost)

    def start_model(self, x: Floats, y: Floats) -> CostModel:
        """For standardised signals that are guessed to belong together."""
        return self.grid.cost_model(x, y, START_PENALTY, _START_SKIP_COST * x.shape[1])

    def evaluate(self, path: Floats) -> Hypothesis:
        return Hypothesis(path, self.cues.fit(path))

    def _long_enough(self, path: Floats) -> bool:
        return bool((path[-1] - path[0]).mean() >= (2 if self.keys else self._least - 1))

    @cached_property
    def straight_starts(self) -> list[Floats]:
        """Paths at the clips' own speed: through the keys, or at the likeliest offsets."""
        if self.keys:
            return [self.grid.to_borders(np.array([key.frames for key in self.keys], dtype=float))]
        offsets = likely_offsets(self.cues.values, self._least, _OFFSETS)
        return [self.grid.to_borders(np.maximum([[-lag, lag]], 0.0)) for lag in offsets]

    def _magnitude_starts(self, progress: Progress) -> list[Floats]:
        common = tuple(map(standardize, self.cues.common))
        pairs = [common, *self.cues.magnitude_pairs(_REPRESENTATIVES)]
        found = [
            best_path(
                self.start_model(x, y),
                self.keys,
                searching(progress, 0.4 * index / len(pairs)),
            )
            for index, (x, y) in enumerate(pairs)
        ]
        cheapest = sorted(found[1:], key=lambda each: each[1])[:_STARTS]
        return [path for path, _ in found[:1] + cheapest if self._long_enough(path)]

    def _places(self, match: Hypothesis, progress: Progress) -> list[Floats]:
        """The paths that the maps of one hypothesis fit best."""
        through = ForwardBackward(self.cost_model(match.fit, match.path), self.keys, progress)
        # Every path crosses the matrix's other diagonal. Long steps may land just beside it.
        last = np.array(through.costs.shape) - 1
        line = np.linspace((0, last[1]), (last[0], 0), last.sum() + 1)
        beside = np.rint(line[:, None] + np.array([-1, 0, 1])[:, None]).astype(int).clip(0, last)
        costs = through.costs[beside[..., 0], beside[..., 1]]
        cells = beside[np.arange(len(line)), costs.argmin(axis=1)]
        paths = []
        for cell in cells[peaks(-costs.min(axis=1), 2 * _SAME)[:_MOST_PLACES]]:
            before, after = through.halves(tuple(cell))
            paths.append(through.frames_of(np.vstack([before, after[1:]])))
        paths = list(filter(self._long_enough, paths))
        others = paths[1:]
        cheapest = sorted(others, key=lambda path: _mean_cost(match.fit, path))
        peculiar = sorted(others, key=self.judge.coincidence, reverse=True)
        chosen = paths[:2] + cheapest[:_PLACES] + peculiar[:_PLACES]
        return list({id(path): path for path in chosen}.values())

    def _best(self, matches: Sequence[Hypothesis], count: int) -> list[Hypothesis]:
        kept: list[Hypothesis] = []
        for match in sorted(matches, key=self._rank):
            if len(kept) < count and _is_new(match, kept):
                kept.append(match)
        return kept

    def _rank(self, match: Hypothesis) -> float:
        overlap = np.log((match.path[-1] - match.path[0]).mean() + 1)
        coincidence = self.judge.coincidence(match.path)
        return float(match.objective - _FOR_OVERLAP * overlap - _FOR_COINCIDENCE * coincidence)


def distance(path: Floats, other: Floats) -> float:
    """The mean difference between the leads of two paths, along the first."""
    return float(np.abs(lead_over(path, other)).mean())


def lead_over(path: Floats, other: Floats) -> Floats:
    """At each step of `path`, by how much more the second clip leads in `other`."""
    return np.interp(path.sum(axis=1), other.sum(axis=1), other @ (-1, 1)) - path @ (-1, 1)


def _with_distinct_maps(matches: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Less each whose path fits the maps of one before it, as a slip by whole cycles does."""
    kept: list[Hypothesis] = []
    for match in matches:
        costs = ([_mean_cost(own.fit, each.path) for each in (match, own)] for own in kept)
        if all(theirs > _OTHER_MAPS * ours for theirs, ours in costs):
            kept.append(match)
    return kept


def _is_new(match: Hypothesis, known: Sequence[Hypothesis]) -> bool:
    return all(distance(match.path, other.path) > _SAME / 2 for other in known)


def _mean_cost(fit: SharedFit, path: Floats) -> float:
    return float(np.sum(np.subtract(*sample_along(fit.features, path)) ** 2) / len(path))
