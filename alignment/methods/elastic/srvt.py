"""Elastic matching of curves by their square-root velocities, one warp a joint.

After Srivastava et al., "Shape analysis of elastic curves in Euclidean spaces". With
q = v / sqrt(|v|), a warp acts as q(phi) sqrt(phi') and keeps the norm of q. So the nearest warp
is the one with the greatest integral of <q1, q2(phi)> sqrt(phi'), which for straight pieces is a
sum over the cells that the path crosses.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import sqrt

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.cost_model import CostModel, Steps
from alignment.core.paths import combine_paths, through_keys
from alignment.core.problem import JointWarp, Problem, Solution
from alignment.core.validation import refuse_single_frame, stands_still
from alignment.dtw.steps import crossed_cells, sloped_steps
from alignment.errors import InstepError
from alignment.features.common import counts_points
from alignment.features.joint_angles import channels_of
from alignment.methods.elastic.bodies import STILL, ScaledJoints, prepare_joints
from alignment.methods.elastic.grid import SLOPES, best_warp, whole_cost_model
from alignment.methods.options import CurveOptions
from alignment.signal.resample import interpolate
from alignment.signal.scaling import centre, standard_deviation

_STIFFNESS = 0.002
"""Time is one more coordinate, at this share of the mean speed, so that rest is crossed evenly.
More would also straighten the warp where the joint moves slowly."""


def solve_curves(
    problem: Problem, options: CurveOptions, curves_of: Callable[[ScaledJoints, Progress], Floats]
) -> Solution:
    """Warp each joint on its own, and combine the warps.

    `curves_of` gives the (frames, joints, d) curves whose velocities are to be compared.
    """
    bodies = prepare_joints(problem.clips, options)
    curves = [curves_of(body, progress_range(problem.progress, 0, 0)) for body in bodies.pair]
    return _warp_each(problem, options, curves, bodies.names, bodies.weights)


def _warp_each(
    problem: Problem,
    options: CurveOptions,
    curves: list[Floats],
    names: tuple[str, ...],
    weights: Floats,
) -> Solution:
    shares = _shares(problem, curves, weights)
    lengths = [clip.n_frames for clip in problem.clips]
    joint_warps = []
    for turn, joint in enumerate(moving := np.flatnonzero(shares)):
        build = partial(
            elastic_cost_model, [curve[:, joint : joint + 1] for curve in curves], np.ones(1)
        )
        progress = sub_progress(problem.progress, turn, len(moving))
        path = best_warp(build, whole_cost_model(build, lengths), problem.keys, progress)
        joint_warps.append(JointWarp(names[joint], path))
    paths = [joint_warp.path for joint_warp in joint_warps]
    path = combine_paths(paths, shares[moving], options.combine, problem.keys)
    summed = whole_cost_model(partial(elastic_cost_model, curves, shares), lengths)
    notes = []
    if len(moving) == 1 and options.combine != CurveOptions.combine:
        notes.append("Only one joint counts and moves, so the option combine changes nothing.")
    return Solution(
        path,
        cost=_elastic_distance(curves, shares, path),
        notes=tuple(notes),
        cost_model=replace(summed, solved=len(moving) == 1),
        joint_warps=tuple(joint_warps),
        cost_of=lambda other: _elastic_distance(curves, shares, through_keys(other, ())),
    )


def _elastic_distance(curves: list[Floats], shares: Floats, path: Floats) -> float:
    """The mean by `shares` of |q1 - q2|^2, for the joints' curves of length 1 along a path."""
    first, second = (_unit_roots(curve, at) for curve, at in zip(curves, path.T, strict=True))
    return float(np.sum((first - second) ** 2, axis=(0, 2)) @ shares)


def square_root_velocities(curves: Floats) -> Floats:
    """q = v / sqrt(|v|) for each step of (frames, ..., d) curves, so one fewer than the frames."""
    steps = np.diff(curves, axis=0)
    return steps / np.sqrt(np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True), 1e-300))


def _shares(problem: Problem, curves: list[Floats], weights: Floats) -> Floats:
    """Each joint's weight. It grows with its travel, as a still joint tells little."""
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
    """The slopes, and standing still, which matches nothing but lets a path reach any key."""
    spans = (*SLOPES, (1, 0), (0, 1))
    return sloped_steps(spans, crossed_cells, lambda a, b: ceiling * ((a + b) / 2 - sqrt(a * b)))


def solve(problem: Problem, options: CurveOptions) -> Solution:
    """The `srvt` method: the curves are the joints' trajectories, or else the channels as one."""
    if counts_points(problem.clips, options):
        return solve_curves(problem, options, lambda body, progress: body.joints)
    return _warp_each(problem, options, _plain_curves(problem, options), ("channels",), np.ones(1))


def _plain_curves(problem: Problem, options: CurveOptions) -> list[Floats]:
    """(frames, 1, channels) a clip, unsmoothed as in fdasrsf.

    The columns of a plain array are coordinates and keep their proportions. Named channels may be
    in any units, so each gets the same spread.
    """
    for clip in problem.clips:
        refuse_single_frame(clip)
    channels = channels_of(problem.clips, options)
    spread = standard_deviation(np.vstack([centre(values) for values in channels.values]))
    if any(clip.bare for clip in problem.clips):
        spread = np.full_like(spread, spread.max())
    scale = np.sqrt(channels.weights) / np.where(spread > 0, spread, np.inf)
    return [(values * scale)[:, None] for values in channels.values]
