"""The `auto` method."""

import numpy as np

from alignment.auto.options import AutoOptions
from alignment.dtw.solver import best_path
from alignment.features.common import common_features, have_common_features
from alignment.features.gaps import fill_gaps
from alignment.warping.landscape import Landscape, Move
from alignment.warping.problem import Problem, Solution


def solve(problem: Problem, options: AutoOptions) -> Solution:
    if not have_common_features(problem.clips):
        from alignment.multimodal import crossmodal

        return crossmodal.solve(problem)
    poses = [fill_gaps(each) for each in common_features(problem.clips, options).values]
    scale = np.sqrt(sum(each.var(axis=0).sum() for each in poses) / 2)
    x, y = ((each - each.mean(axis=0)) / scale for each in poses)
    cell = ((0, 0, 1.0),)
    steps = Move(1, 1, ((0, 0, 2.0),)), Move(1, 0, cell, 0.1), Move(0, 1, cell, 0.1)
    landscape = Landscape(x=x, y=y, steps=steps)
    path, cost = best_path(landscape, problem.keys, problem.progress)
    return Solution(path, cost / (len(x) + len(y)), landscape=landscape)
