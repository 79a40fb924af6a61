"""Elastic matching of curves by their square-root velocities, one warp a joint.

After Srivastava et al., "Shape analysis of elastic curves in Euclidean spaces". With
q = v / sqrt(|v|), a warp acts as q(phi) sqrt(phi') and keeps the norm of q. So the nearest warp
is the one with the greatest integral of <q1, q2(phi)> sqrt(phi'), which for straight pieces is a
sum over the cells that the path crosses.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from math import sqrt

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.cost_model import CostModel, Step, Steps
from alignment.core.paths import combine_paths
from alignment.core.problem import JointWarp, Problem, Solution
from alignment.core.validation import stands_still
from alignment.errors import InstepError
from alignment.methods.elastic.bodies import STILL, ScaledJoints, prepare_joints
from alignment.methods.elastic.grid import SLOPES, best_warp, whole_cost_model
from alignment.methods.options import CurveOptions
from alignment.signal.resample import interpolate

_STIFFNESS = 0.002
"""Time is one more coordinate, at this share of the mean speed, so that rest is crossed evenly."""


def solve_curves(
    problem: Problem, options: CurveOptions, curves_of: Callable[[ScaledJoints, Progress], Floats]
) -> Solution:
    """`curves_of` gives (frames, joints, d) curves whose velocities are to be compared."""
    bodies = prepare_joints(problem.clips, options)
    curves = [curves_of(body, progress_range(problem.progress, 0, 0)) for body in bodies.pair]
    shares = _shares(problem, curves, bodies.weights)
    lengths = [clip.n_frames for clip in problem.clips]
    joint_warps = []
    for turn, joint in enumerate(moving := np.flatnonzero(shares)):
        survey = partial(
            elastic_cost_model, [curve[:, joint : joint + 1] for curve in curves], np.ones(1)
        )
        progress = sub_progress(problem.progress, turn, len(moving))
        path = best_warp(survey, whole_cost_model(survey, lengths), problem.keys, progress)
        joint_warps.append(JointWarp(bodies.names[joint], path))
    paths = [joint_warp.path for joint_warp in joint_warps]
    path = combine_paths(paths, shares[moving], options.combine, problem.keys)
    first, second = (_unit_roots(curve, at) for curve, at in zip(curves, path.T, strict=True))
    return Solution(
        path,
        cost=float(np.sum((first - second) ** 2, axis=(0, 2)) @ shares),
        cost_model=whole_cost_model(partial(elastic_cost_model, curves, shares), lengths),
        joint_warps=tuple(joint_warps),
    )


def square_root_velocities(curves: Floats) -> Floats:
    """One fewer than the frames. A step of the curve stands for its velocity."""
    steps = np.diff(curves, axis=0)
    return steps / np.sqrt(np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True), 1e-300))


def _shares(problem: Problem, curves: list[Floats], weights: Floats) -> Floats:
    """A joint's say grows with the length of its curves: one that hardly moves tells little."""
    lengths = np.array([np.linalg.norm(np.diff(each, axis=0), axis=2).sum(0) for each in curves])
    lengths[lengths < STILL] = 0
    for clip, travel in zip(problem.clips, lengths, strict=True):
        if not (travel * weights).any():
            raise stands_still(clip, "this method sees none of the chosen joints move")
    shares = weights * np.sqrt(lengths.prod(axis=0))
    if not shares.any():
        names = " and ".join(clip.name for clip in problem.clips)
        raise InstepError(f"{names}: no joint moves in both. Choose other joints, or use auto.")
    return shares / shares.sum()


def _unit_roots(curves: Floats, frames: Floats) -> Floats:
    """The square-root velocities between `frames`, of each curve scaled to length 1."""
    roots = square_root_velocities(interpolate(curves, frames))
    return roots / np.sqrt(np.maximum(np.sum(roots**2, axis=(0, 2), keepdims=True), STILL))


def elastic_cost_model(
    curves: list[Floats], shares: Floats, rows: Floats, columns: Floats
) -> CostModel:
    """Cell (i, j) pairs the pieces of curve round two frames, and costs a ceiling - 2 <q1, q2>.

    Two more coordinates make that a squared distance, so that no matrix is stored. The penalties
    top the ceiling up to the same sum on every path.
    """
    x, y = (
        (_unit_roots(curve, _edges(at)) * np.sqrt(shares * len(at))[:, None]).reshape(len(at), -1)
        for curve, at in zip(curves, (rows, columns), strict=True)
    )
    norms = [np.sum(roots**2, axis=1, keepdims=True) for roots in (x, y)]
    top = max(norm.max() for norm in norms)
    return CostModel(
        x=np.hstack([x, np.sqrt(top - norms[0]) * (1, 0)]),
        y=np.hstack([y, np.sqrt(top - norms[1]) * (0, 1)]),
        metric="sqeuclidean",
        steps=_steps(2 * (top + _STIFFNESS)),
    )


def _edges(frames: Floats) -> Floats:
    return np.concatenate([frames[:1], (frames[:-1] + frames[1:]) / 2, frames[-1:]])


def _steps(ceiling: float) -> Steps:
    """Standing still matches nothing, but lets a path reach any key."""
    return tuple(
        Step(a, b, _crossed(a, b), ceiling * ((a + b) / 2 - sqrt(a * b)))
        for a, b in (*SLOPES, (1, 0), (0, 1))
    )


@cache
def _crossed(rows: int, columns: int) -> tuple[tuple[int, int, float], ...]:
    """The cells under a straight step, each weighted by the root of its rise times its run."""
    if not (whole := rows * columns):
        return ((0, 0, 0.0),)
    cuts = sorted({*range(0, whole + 1, rows), *range(0, whole + 1, columns)}, reverse=True)
    return tuple(
        (near // columns, near // rows, (far - near) / sqrt(whole)) for far, near in pairwise(cuts)
    )


def solve(problem: Problem, options: CurveOptions) -> Solution:
    return solve_curves(problem, options, lambda body, progress: body.joints)
