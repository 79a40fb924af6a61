"""The `vddtw` method: a warp for each degree of freedom, and their median.

After Kulbacki, Segen and Bak, "Unsupervised Learning Motion Models Using Dynamic Time Warping".
Each degree of freedom gets the path with the least sum of |(y_j - x_i) (y'_j - x'_i)|.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import Clip, relative_rates
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.core.paths import combine_paths, straighten
from alignment.core.problem import JointWarp, Problem, Solution
from alignment.dtw.anchors import anchor_boxes, open_cells
from alignment.dtw.per_channel import channel_paths, warp_channels
from alignment.features.joint_angles import DegreesOfFreedom, degrees_of_freedom
from alignment.methods.options import VddtwOptions
from alignment.signal.derivatives import backward_difference
from alignment.signal.resample import interpolate


def solve(problem: Problem, options: VddtwOptions) -> Solution:
    """Warp each degree of freedom, and take the weighted median of the warps.

    The cost is the paper's: the weighted sum of every degree of freedom's discrepancy along its own
    warp. After a straight key all of those warps run straight, and are priced and retimed so.
    """
    keys, freedoms = problem.keys, degrees_of_freedom(problem.clips, options)
    x, y = freedoms.values
    rates = relative_rates(problem.clips)[1]
    summed = _summed_cost_model(freedoms, rates)
    region = open_cells(summed, anchor_boxes(summed, keys))
    solved = list(channel_paths(x, y, rates, region, problem.progress))
    paths = [path for path, _ in solved]
    votes = _votes(x, y, freedoms.weights)
    voters = np.flatnonzero(votes)
    median = combine_paths([paths[each] * 1.0 for each in voters], votes[voters], "median", keys)
    cost = float(freedoms.weights @ [least for _, least in solved])
    if any(key.straight for key in keys):
        paths = [_straighten_cells(path, keys) for path in paths]
        cost = _cost_along_each(summed, paths)
    return Solution(
        median,
        cost,
        notes=_weight_notes(problem.clips, options, freedoms),
        cost_model=summed,
        joint_warps=tuple(JointWarp(freedoms.names[each], paths[each] * 1.0) for each in voters),
        refine=partial(_retime_separately, freedoms, paths) if options.separately else None,
    )


def _summed_cost_model(freedoms: DegreesOfFreedom, rates: float) -> CostModel:
    """The weighted sum of all the local costs, for display. It holds features, and no matrix."""
    scale = np.tile(np.sqrt(freedoms.weights), 2)
    x, y = (
        np.hstack([values, backward_difference(values) * rate]) * scale
        for values, rate in zip(freedoms.values, (1.0, rates), strict=True)
    )
    return CostModel(x=x, y=y, metric="value_derivative", solved=False)


def _votes(x: Floats, y: Floats, weights: Floats) -> Floats:
    """Each warp's weight in the median. What hardly moves in one take says little about timing."""
    ranges = np.minimum(np.ptp(x, axis=0), np.ptp(y, axis=0))
    return weights * ranges if ranges.any() else weights


def _straighten_cells(path: Ints, keys: Sequence[Key]) -> Ints:
    """A path of cells, with the cells nearest to a line after each straight key."""
    return np.rint(straighten(path * 1.0, keys)).astype(int)


def _cost_along_each(summed: CostModel, paths: Sequence[Ints]) -> float:
    """The weighted discrepancies of the degrees of freedom, each along its own path, summed."""
    total = 0.0
    for channel, path in enumerate(paths):
        value_and_slope = slice(channel, None, len(paths))
        apart = summed.y[path[:, 1], value_and_slope] - summed.x[path[:, 0], value_and_slope]
        total += float(np.abs(apart.prod(axis=1)).sum())
    return total


def _weight_notes(
    clips: Sequence[Clip], options: VddtwOptions, freedoms: DegreesOfFreedom
) -> tuple[str, ...]:
    """A note if the weights all fall on joints without angles, such as a skeleton's root."""
    if not options.weights or not freedoms.angles:
        return ()
    plain = degrees_of_freedom(clips, replace(options, weights=None))
    if not np.array_equal(plain.weights, freedoms.weights):
        return ()
    return (
        "On one skeleton vddtw compares the joints' angles, without the root and the tips, so "
        "these weights change nothing.",
    )


def _retime_separately(
    freedoms: DegreesOfFreedom, paths: list[Ints], _: Clip, retimed: Clip, first: int
) -> Clip:
    """The paper's warped take. Beyond the reference's span, which begins at `first`, it holds."""
    values = warp_channels(freedoms.values[1], paths)
    return freedoms.put(retimed, interpolate(values, np.arange(retimed.n_frames) - first))
