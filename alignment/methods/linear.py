"""The `linear` method: straight lines through the keys."""

from itertools import pairwise

import numpy as np

from alignment.core.options import Options
from alignment.core.paths import straight_line
from alignment.core.problem import Problem, Solution


def solve(problem: Problem, options: Options) -> Solution:
    """It never looks at the data, so it takes clips of any kind and its cost is 0."""
    last = [clip.n_frames - 1 for clip in problem.clips]
    corners = np.array([(0, 0), *(key.frames for key in problem.keys), last], dtype=float)
    stretches = [straight_line(start, end)[1:] for start, end in pairwise(corners)]
    return Solution(np.concatenate([corners[:1], *stretches]), cost=0.0)
