"""What a file leaves unsaid, estimated from the body in it: up axis, unit, an added T-pose."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.source import UP_AXES, Source
from alignment.io.hints import UNITS
from alignment.signal.gaps import mean_of_seen
from alignment.skeleton.rig import Rig, Skeleton
from alignment.skeleton.roles.by_layout import roles_by_layout
from alignment.skeleton.roles.by_name import names_a_body, points_in_region, roles_by_name

_CMU_UNIT = UNITS["in"] / 0.45
"""Of the CMU database's skeletons, and of the many BVH files that were made from them."""
_RIG_UNITS = (*UNITS.values(), _CMU_UNIT)
_STATURE = 1.7
"""Of a usual person, in metres."""
_SAMPLED_FRAMES = 200


class UpEstimate(NamedTuple):
    up: str
    clear: bool
    """Whether the evidence leaves no other axis close."""


def estimate_up(points: Floats, names: Sequence[str], usual: str) -> UpEstimate:
    """Weigh how the body stands, where a floor could be, and what the format usually has.

    No cue decides alone, so a take that lies down or turns over is still placed on its floor.
    """
    poses = _sample_poses(points)
    if points.shape[1] == 1 or not len(poses) or not (size := _extent(poses)):
        return UpEstimate(usual, points.shape[1] == 1)
    standing, signed = _standing(poses, names)
    scores = {}
    for name in ("y", "-y") if _in_picture(poses) else UP_AXES:
        axis, sign = "xyz".index(name[-1]), -1 if name[0] == "-" else 1
        lowest = np.nanmin(sign * poses[..., axis], axis=1).clip(-1e6 * size, 1e6 * size) / size
        flat = np.nanmax(poses[..., axis]) == np.nanmin(poses[..., axis])
        upright = (2.0 * sign if signed else 1.2) * standing[axis]
        floor_at_zero = -3.0 if flat else 1.5 * np.mean(1 / (1 + (lowest / 0.08) ** 4))
        floor_is_level = 0.8 / (1 + (np.subtract(*np.percentile(lowest, [85, 15])) / 0.06) ** 2)
        customary = 0.8 if name == usual else 0.0 if name in "yz" else -0.7
        scores[name] = upright + floor_at_zero + floor_is_level + customary
    best, second = sorted(scores, key=scores.__getitem__, reverse=True)[:2]
    return UpEstimate(best, bool(scores[best] - scores[second] > 0.7))


def estimate_unit(points: Floats, names: Sequence[str], skeleton: Skeleton | None) -> float:
    """Metres in a unit: the usual unit that gives the body a likely size."""
    poses = _sample_poses(points)
    # A lone x, y and z may be no place at all, so their values are kept.
    if not len(poses) or points.shape[1] == 1:
        return 1.0
    if skeleton is None and _in_picture(poses) and not 0.5 < (size := _extent(poses)) < 3 and size:
        return float(f"{_STATURE / size:.2g}")
    if skeleton is not None and (height := stature(poses, names, skeleton)):
        unit = min(_RIG_UNITS, key=lambda unit: abs(np.log(height * unit / _STATURE)))
        # Animators' rigs come at any scale.
        return unit if 1.25 < height * unit < 2.3 else float(f"{_STATURE / height:.2g}")
    size, reach = _extent(poses), float(np.nanpercentile(np.abs(poses), 99))
    if skeleton is None and (reach > 1500 and size > 15):
        return 0.001
    size = size or reach
    return 1.0 if size < 12 else 0.01 if size < 330 else 0.001


def stature(points: Floats, names: Sequence[str], skeleton: Skeleton) -> float:
    """About a rig's height, in any pose, from the bones between head and foot; 0 without them."""
    heads = points_in_region("head", names)
    feet = points_in_region("foot", names)
    if not (heads and feet):
        return 0.0
    bones = np.median(skeleton.bone_lengths(_sample_poses(points)), axis=0)
    head = max(heads, key=lambda joint: ("head" in names[joint].lower(), -joint))
    between = set(skeleton.ancestors(head)) ^ set(skeleton.ancestors(feet[0]))
    # From ankle to the base of the skull, by way of the pelvis, is nine tenths of a person.
    return float(sum(bones[joint] for joint in between if skeleton.parents[joint] >= 0) / 0.9)


def is_misfit(points: Floats, names: Sequence[str], unit: float) -> bool:
    """Whether a body would be a thousand times too small or large, as after a default unit."""
    poses = _sample_poses(points) if names_a_body(names) else points[:0]
    return bool(len(poses)) and not 0.005 < _extent(poses) * unit < 300


def misfit_stature(
    points: Floats, names: Sequence[str], rig: Rig, up: str | None, unit: float
) -> float | None:
    """The height in metres of an upright figure that no person's is near, as after a wrong unit.

    Animals and the giants of cartoons, up to 8 m, keep the size that their files give them.
    """
    poses = Source(up=up or "y").to_world(_sample_poses(points))
    if not len(poses) or not (height := stature(poses, names, rig.skeleton) * unit):
        return None
    roles = roles_by_name(names, range(len(names)))
    if 0.1 < height < 8 or not {"hips", "head"} <= roles.keys():
        return None
    trunk = poses[:, roles["head"][0]] - poses[:, roles["hips"][0]]
    return height if np.mean(trunk[:, 1] > 0.85 * np.linalg.norm(trunk, axis=1)) > 0.5 else None


def count_lead_in(points: Floats) -> int:
    """How many frames at the start hold a flat rest pose from which the body then jumps."""
    if len(points) < 5 or points.shape[1] < 10 or not np.isfinite(points[0]).all():
        return 0
    start = points[:600]
    steps = np.nan_to_num(np.diff(start, axis=0))
    steps = np.linalg.norm(steps - steps.mean(axis=1, keepdims=True), axis=2).mean(axis=1)
    spread = np.linalg.svd(start[0] - start[0].mean(axis=0), compute_uv=False)
    size = spread[0] / np.sqrt(points.shape[1])
    held = int(np.argmax(steps > 1e-5 * size))
    later = steps[held + 1 :]
    if len(later) < 3 or not later.any() or spread[2] > 0.2 * spread[0]:
        return 0
    usual = max(4 * np.median(later[:10]), 2.5 * np.percentile(later, 90), 0.15 * size)
    return held + 1 if steps[held] > usual else 0


def _sample_poses(points: Floats) -> Floats:
    """Some frames from all over the take, of those that show at least half of what is seen."""
    seen = np.isfinite(points[..., 0]).sum(axis=1)
    frames = np.flatnonzero(seen >= max(1, seen.max() / 2))
    return points[frames[:: len(frames) // _SAMPLED_FRAMES + 1]]


def _in_picture(poses: Floats) -> bool:
    return not (np.abs(poses[..., 2]) > 0).any()


def _extent(poses: Floats) -> float:
    sides = np.nanmax(poses, axis=1) - np.nanmin(poses, axis=1)
    return float(np.percentile(sides.max(axis=1), 75))


def _standing(poses: Floats, names: Sequence[str]) -> tuple[Floats, bool]:
    """How far the body's long axis follows x, y and z, and whether its sign is known."""
    head = points_in_region("head", names)
    trunk = points_in_region("trunk", names)
    feet = points_in_region("foot", names)
    if not (head or trunk or feet) and (roles := roles_by_layout(poses)):
        trunk = [*roles["left_shoulder"], *roles["right_shoulder"]]
        feet = [*roles["left_foot"], *roles["right_foot"]]
    knees = points_in_region("knee", names)
    for upper, lower in ((head, feet), (trunk, feet), (head, trunk), (trunk, knees), (knees, feet)):
        along = mean_of_seen(poses[:, upper], axis=1) - mean_of_seen(poses[:, lower], axis=1)
        length = np.linalg.norm(along, axis=1, keepdims=True)
        if (known := length[:, 0] > 0).any():
            return np.mean((along[known] / length[known]) ** 3, axis=0), True
    if poses.shape[1] < 8:
        return np.zeros(3), False
    spread = np.nanvar(poses, axis=1)
    return np.mean(spread / (spread.sum(axis=1, keepdims=True) + 1e-300), axis=0), False
