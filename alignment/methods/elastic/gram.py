"""The `gram` method: one warp that matches the shapes of whole poses.

After Kacem et al., as used by Tumpach and Kán. A centred pose A stands for its Gram matrix AA'.
The distance among those is d^2 = |A|^2 + |B|^2 - 2 (the singular values of A'B, summed).
"""

from functools import partial

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.cost_model import CostModel
from alignment.core.paths import through_keys
from alignment.core.problem import Problem, Solution
from alignment.core.validation import stands_still
from alignment.dtw.steps import nearest_cells, sloped_steps
from alignment.errors import InstepError
from alignment.methods.elastic.bodies import STILL, prepare_joints
from alignment.methods.elastic.grid import SLOPES, best_warp, whole_cost_model
from alignment.methods.options import GramOptions
from alignment.signal.derivatives import movement_shares
from alignment.signal.resample import interpolate

_CELLS_AT_ONCE = 8000
"""Keeps the temporary arrays of the nuclear norm in the processor's cache."""
_ROUNDS = 9
"""Of the iteration for the nuclear norm, each of which gains a digit or more."""
_STALL = 10
"""Penalties for a step in one clip alone, so that only a key or a long wait leads to one."""
_STIFFNESS = 0.002
"""The penalty for leaving the diagonal, as a share of the mean distance: rest is crossed evenly."""


def solve(problem: Problem, options: GramOptions) -> Solution:
    bodies = prepare_joints(problem.clips, options)
    if np.count_nonzero(bodies.weights) < 2:
        raise InstepError("Method gram compares shapes, so it needs two joints or more. Use srvt.")
    poses = [_centre_poses(body.joints, bodies.weights) for body in bodies.pair]
    for clip, pose in zip(problem.clips, poses, strict=True):
        if distances(pose, pose[:1]).max() < np.sqrt(STILL):
            raise stands_still(clip, "the shape of the chosen joints never changes")
    lengths = [clip.n_frames for clip in problem.clips]
    whole = whole_cost_model(partial(_pose_cost_model, poses, progress=problem.progress), lengths)
    path = best_warp(partial(_pose_cost_model, poses), whole, problem.keys, problem.progress)
    path = through_keys(path, problem.keys)
    return Solution(
        path,
        cost=_mean_distance(poses, path),
        cost_model=whole,
        cost_of=lambda other: _mean_distance(poses, through_keys(other, ())),
    )


def _mean_distance(poses: list[Floats], path: Floats) -> float:
    """The mean distance between the poses that a path of even steps matches."""
    first, second = (interpolate(each, at) for each, at in zip(poses, path.T, strict=True))
    return float(distances(first, second).mean())


def distances(first: Floats, second: Floats) -> Floats:
    """The Gram distances between (..., joints, 3) centred poses, which broadcast."""
    products = np.einsum("...ja,...jb->ab...", first, second, optimize=True)
    return _distances(products, np.sum(first**2, axis=(-2, -1)) + np.sum(second**2, axis=(-2, -1)))


def distance_matrix(first: Floats, second: Floats, progress: Progress = silent) -> Floats:
    """The Gram distance from each of (n, joints, 3) centred poses to each of (m, joints, 3)."""
    ours, theirs = (np.sum(poses**2, axis=(1, 2)) for poses in (first, second))
    left, right = first.transpose(2, 0, 1).copy()[:, None], second.transpose(2, 1, 0).copy()
    matrix = np.empty((len(first), len(second)))
    for start in range(0, len(first), height := _CELLS_AT_ONCE // len(second) + 1):
        progress(0, "Comparing poses")
        rows = slice(start, start + height)
        matrix[rows] = _distances(left[:, :, rows] @ right, ours[rows, None] + theirs)
    return matrix


def _distances(products: Floats, norms: Floats) -> Floats:
    return np.sqrt(np.maximum(norms - 2 * _nuclear_norm(products), 0))


def _nuclear_norm(m: Floats) -> Floats:
    """The sum s of the singular values of (3, 3, ...) matrices, without finding them.

    s^2 = |M|^2 + 2 sqrt(|cofactors|^2 + 2 s |det M|), and each round of that gains a digit or more.
    """
    after = ((1, 2), (2, 0), (0, 1))
    cofactors = [m[i, k] * m[j, n] - m[i, n] * m[j, k] for i, j in after for k, n in after]
    volume = 2 * np.abs(sum(m[0, k] * cofactors[k] for k in range(3)))
    areas, lengths = sum(each**2 for each in cofactors), np.einsum("ab...,ab...->...", m, m)
    total = np.sqrt(lengths + 2 * np.sqrt(areas + volume * np.sqrt(3 * lengths)))
    for _ in range(_ROUNDS):
        total = np.sqrt(lengths + 2 * np.sqrt(areas + volume * total))
    return total


def _centre_poses(joints: Floats, weights: Floats) -> Floats:
    """Poses about their weighted centre, scaled so that the usual one has norm 1."""
    shares = (weights / weights.sum())[:, None]
    poses = (joints - np.sum(joints * shares, axis=1, keepdims=True)) * np.sqrt(shares)
    return poses / max(movement_shares(poses) @ np.linalg.norm(poses, axis=(1, 2)), STILL)


def _pose_cost_model(
    poses: list[Floats], rows: Floats, columns: Floats, progress: Progress = silent
) -> CostModel:
    x, y = interpolate(poses[0], rows), interpolate(poses[1], columns)
    matrix = distance_matrix(x, y, progress)
    penalty = _STIFFNESS * float(matrix.mean())
    steps = sloped_steps(
        SLOPES,
        lambda a, b: nearest_cells(a, b, (a + b) / 2),
        lambda a, b: penalty * abs(a - b),
        stall=_STALL * penalty,
    )
    x, y = x.reshape(len(x), -1), y.reshape(len(y), -1)
    return CostModel(x=x, y=y, matrix=matrix, steps=steps)
