"""The multi-start search for the warp that matches two unlike recordings from end to end.

The objective of `cue_pair` is lowered by fitting the maps and solving DTW in turn, as in CTW, from
many starts of which ever fewer go on.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.dtw.regions import tube
from alignment.dtw.solve import best_path
from alignment.methods.crossmodal.cue_pair import SPEED_PENALTY, START_PENALTY, CuePair, SharedFit
from alignment.methods.subspace.iterations import Iterations
from alignment.methods.subspace.square_grid import SquareGrid
from alignment.signal.scaling import standardize

_REPRESENTATIVES = 4, 12
"""How many magnitudes give starts, of the clip that has fewer and of the other."""
_FEWER_REPRESENTATIVES = 2, 6
_STARTS = 8
"""Of the paths between those, the cheapest that are kept."""
_SELECTION = (1, 8), (2, 3)
_BRIEF_SELECTION = (0, 7), (1, 3), (1, 2)
"""In each stage, the rounds for every hypothesis, and how many of the best then go on."""
_LONG = 1500
_LONG_IF_BRIEF = 200
"""Beyond this many samples, the fewer starts are enough to tell and all there is time for."""
_REACH = 100
"""The most cells that one round may move the path."""


class Hypothesis(NamedTuple):
    path: Floats
    fit: SharedFit
    earlier: tuple[float, ...] = ()
    """The objectives of the matches that it grew from."""
    settled: bool = False
    """Whether a round has failed to improve it."""

    @property
    def objective(self) -> float:
        return self.fit.objective


class MultiStartSearch:
    """Its paths are in frames."""

    def __init__(self, cues: CuePair, grid: SquareGrid, keys: Sequence[Key]) -> None:
        self.cues = cues
        self.grid = grid
        self.keys = keys

    def select(self, progress: Progress, brief: bool = False) -> list[Hypothesis]:
        """The few best hypotheses after a few rounds from every start, the best first.

        `brief` is for a caller that searches in other ways too.
        """
        few = self.grid.count > (_LONG_IF_BRIEF if brief else _LONG)
        counts = _FEWER_REPRESENTATIVES if few else _REPRESENTATIVES
        matches = list(map(self.evaluate, self._starts(counts, sub_progress(progress, 0, 2))))
        for stage, (rounds, kept) in enumerate(_BRIEF_SELECTION if brief else _SELECTION):
            for _ in range(rounds):
                matches = [
                    self._improve(match, searching(progress, (stage + 2) / 5)) for match in matches
                ]
            distinct = {match.objective: match for match in matches}
            matches = [distinct[objective] for objective in sorted(distinct)[:kept]]
        return matches

    def converge(self, match: Hypothesis, rounds: Iterations) -> Hypothesis:
        """Improve one hypothesis until it gains no more."""
        rounds.objective += match.earlier
        rounds.accepts(match.objective)
        while rounds.running:
            match = self._improve(match, rounds.report)
            rounds.accepts(match.objective)
        return match

    def evaluate(self, path: Floats) -> Hypothesis:
        return Hypothesis(path, self.cues.fit(self.grid.cells(path)))

    def objective_of(self, path: Floats) -> float:
        return self.evaluate(path).objective

    def cost_model(self, match: Hypothesis) -> CostModel:
        """The programme whose best path is the next to try."""
        return self.grid.cost_model(*match.fit.features, SPEED_PENALTY)

    def _starts(self, counts: tuple[int, int], progress: Progress) -> list[Floats]:
        """The uniform stretch, the anchors' path, and those of the magnitudes that pair up best."""
        still = np.zeros((self.grid.count, 1))
        common = tuple(map(standardize, self.cues.common))
        pairs = [(still, still), common, *self.cues.magnitude_pairs(counts)]
        found = [
            best_path(
                self.grid.cost_model(x, y, START_PENALTY),
                self.keys,
                searching(progress, index / len(pairs)),
            )
            for index, (x, y) in enumerate(pairs)
        ]
        cheapest = sorted(found[2:], key=lambda each: each[1])[:_STARTS]
        return [path for path, _ in found[:2] + cheapest]

    def _improve(self, match: Hypothesis, progress: Progress) -> Hypothesis:
        if match.settled:
            return match
        cells, cost_model = np.rint(self.grid.cells(match.path)).astype(int), self.cost_model(match)
        near = replace(cost_model, region=tube(cells, 1, _REACH, cost_model.shape))
        path = best_path(near, self.keys, progress)[0]
        trial = match if np.array_equal(path, match.path) else self.evaluate(path)
        if trial.objective < match.objective:
            return trial._replace(earlier=(*match.earlier, match.objective))
        return match._replace(settled=True)


def searching(progress: Progress, done: float) -> Progress:
    """A hook that reports one share done, however the work inside it goes."""
    return progress_range(progress, done, done, "Finding what the clips share")
