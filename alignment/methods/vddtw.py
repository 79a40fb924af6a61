"""The `vddtw` method: a warp for each degree of freedom, and their median."""

from functools import partial

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import Clip, relative_rates
from alignment.core.cost_model import CostModel
from alignment.core.paths import combine_paths
from alignment.core.problem import JointWarp, Problem, Solution
from alignment.dtw.anchors import anchor_boxes, open_cells
from alignment.dtw.per_channel import channel_paths, warp_channels
from alignment.features.joint_angles import DegreesOfFreedom, degrees_of_freedom
from alignment.methods.options import VddtwOptions
from alignment.signal.resample import interpolate


def solve(problem: Problem, options: VddtwOptions) -> Solution:
    """The cost is the paper's: the sum of every degree of freedom's least discrepancy."""
    freedoms = degrees_of_freedom(problem.clips, options)
    x, y = freedoms.values
    grid = CostModel(x=x, y=y)
    region = open_cells(grid, anchor_boxes(grid, problem.keys))
    rates = relative_rates(problem.clips)[1]
    paths, costs = zip(*channel_paths(x, y, rates, region, problem.progress), strict=True)
    votes = _votes(x, y, freedoms.weights)
    voters = np.flatnonzero(votes)
    return Solution(
        combine_paths([paths[each] for each in voters], votes[voters], "median", problem.keys),
        float(freedoms.weights @ costs),
        cost_model=grid,
        joint_warps=tuple(JointWarp(freedoms.names[each], paths[each] * 1.0) for each in voters),
        refine=partial(_separately, freedoms, list(paths)) if options.separately else None,
    )


def _votes(x: Floats, y: Floats, weights: Floats) -> Floats:
    """What hardly moves in one of the takes says little about their timing."""
    ranges = np.minimum(np.ptp(x, axis=0), np.ptp(y, axis=0))
    return weights * ranges if ranges.any() else weights


def _separately(
    freedoms: DegreesOfFreedom, paths: list[Ints], _: Clip, retimed: Clip, first: int
) -> Clip:
    """The paper's warped take. Beyond the reference's span, which begins at `first`, it holds."""
    values = warp_channels(freedoms.values[1], paths)
    return freedoms.put(retimed, interpolate(values, np.arange(retimed.n_frames) - first))
