"""The `sphere` method: elastic matching of each joint's direction from the body's centre.

After Celledoni et al., as used by Tumpach and Kán: the direction c is carried along by the
angular velocity w = c x c', and q = w / sqrt(|w|).
"""

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.problem import Problem, Solution
from alignment.errors import InstepError
from alignment.methods.elastic.bodies import STILL, ScaledJoints
from alignment.methods.elastic.srvt import solve_curves
from alignment.methods.options import CurveOptions


def solve(problem: Problem, options: CurveOptions) -> Solution:
    for clip in problem.clips:
        if len(clip.point_names or ()) < 2:
            raise InstepError(f"{clip.name}: has one point, so no body centre. Use method srvt.")
    return solve_curves(problem, options, _curves)


def turns(arms: Floats) -> Floats:
    """The rotation vectors that carry each direction to the next along a great circle."""
    axes = np.cross(arms[:-1], arms[1:])
    sines = np.linalg.norm(axes, axis=-1, keepdims=True)
    angles = np.arctan2(sines, np.sum(arms[:-1] * arms[1:], axis=-1, keepdims=True))
    return axes * angles / np.maximum(sines, STILL**2)


def _curves(body: ScaledJoints, progress: Progress) -> Floats:
    """The sum of the turns so far, on a sphere of the joint's own radius.

    The radius changes no joint's warp, only its say: near the centre, direction is mostly noise.
    """
    arms = body.joints - body.centre
    steps = turns(arms) * np.linalg.norm(arms, axis=2).mean(axis=0)[:, None]
    return np.cumsum(np.concatenate([np.zeros_like(steps[:1]), steps]), axis=0)
