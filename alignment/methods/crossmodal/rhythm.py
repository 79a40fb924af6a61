"""A path that matches two clips' main oscillations, cycle for cycle.

Magnitudes cannot tell a left step from a right one, so where the pace changes they may match one
stride to a single step. Signed quantities can, though their phase and sign are unknown.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel, Ends
from alignment.dtw.solve import best_path
from alignment.methods.crossmodal.multistart import Hypothesis
from alignment.methods.crossmodal.overlaps import OverlapSearch
from alignment.methods.crossmodal.refine import TRUST
from alignment.signal.filters import gaussian_smooth
from alignment.signal.scaling import standardize

_OSCILLATIONS = 3
"""The strongest of each clip. Each is tried against the other clip's very strongest."""
_BAND = 0.5, 3
"""Time scales of the two Gaussians whose difference keeps the cycle and drops its harmonics."""
_KEPT = 5, 2, 1
"""The paths that go into each round."""


def match_rhythms(search: OverlapSearch, pinned: bool, progress: Progress) -> Floats:
    """A path in cells, from corner to corner if `pinned`."""

    def solve(cost_model: CostModel) -> tuple[Floats, float]:
        ends = Ends() if pinned else cost_model.ends
        return best_path(replace(cost_model, ends=ends), search.keys, progress)

    first, second = (_oscillations(values, search.judge.tau) for values in search.cues.values)
    starts = [
        solve(search.start_model(first[:, [row]], sign * second[:, [column]]))
        for row, column, sign in product(range(first.shape[1]), range(second.shape[1]), (1, -1))
        if 0 in (row, column)
    ]
    paths = [path for path, _ in sorted(starts, key=lambda each: each[1])[: _KEPT[0]]]
    for kept in _KEPT:
        matches = [Hypothesis(path, search.cues.fit(path, TRUST)) for path in paths]
        best = sorted(matches, key=lambda match: match.objective)[:kept]
        paths = [solve(search.cost_model(match.fit, match.path))[0] for match in best]
    return paths[0]


def _oscillations(values: Floats, tau: float) -> Floats:
    band = gaussian_smooth(values, _BAND[0] * tau) - gaussian_smooth(values, _BAND[1] * tau)
    return standardize(band @ np.linalg.eigh(band.T @ band)[1][:, ::-1][:, :_OSCILLATIONS])
