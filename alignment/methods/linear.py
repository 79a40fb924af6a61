"""The `linear` method: straight lines through the keys."""

from itertools import pairwise

import numpy as np

from alignment.core.options import Options
from alignment.core.paths import straight_line
from alignment.core.problem import Problem, Solution


def solve(problem: Problem, options: Options) -> Solution:
    """Join the corners and the keys. The data plays no part, so any clips will do, at cost 0."""
    last = [clip.n_frames - 1 for clip in problem.clips]
    corners = np.array([(0, 0), *(key.frames for key in problem.keys), last], dtype=float)
    stretches = [straight_line(start, end)[1:] for start, end in pairwise(corners)]
    ignored = "Method linear does not look at the data, so the option despike changes nothing."
    notes = (ignored,) if options.despike else ()
    return Solution(np.concatenate([corners[:1], *stretches]), cost=0.0, notes=notes)
