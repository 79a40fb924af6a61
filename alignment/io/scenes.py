"""From the node trees of glTF and FBX, which scale and nest freely, to a rig."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_depth, check_size
from alignment.io.recording import Recording
from alignment.skeleton import quaternions
from alignment.skeleton.rig import POSITION_CHANNELS, Rig, Skeleton, relative_to_parents

_ROTATION_CHANNELS = ("Zrotation", "Xrotation", "Yrotation")


class Baked(NamedTuple):
    """Joints in the world. Frame 0 is the rest pose, and the take follows."""

    names: list[str]
    parents: list[int]
    positions: Floats
    rotations: Floats


def frame_times(start: float, end: float, fps: float) -> Floats:
    """Seconds from `start` at this rate, up to the first frame that reaches `end`."""
    frames = (end - start) * fps
    check_size(frames)
    return start + np.arange(math.ceil(frames - 0.05) + 1) / fps


def matrices(translation: Floats, rotation: Floats, scale: Floats) -> Floats:
    """(frames, 4, 4) from (frames, 3), (frames, 4) and (frames, 3)."""
    columns = quaternions.rotate(quaternions.normalise(rotation)[:, None], np.eye(3))
    local = np.tile(np.eye(4), (len(rotation), 1, 1))
    local[:, :3, :3], local[:, :3, 3] = columns.swapaxes(1, 2) * scale[:, None], translation
    return local


def bake(
    names: Sequence[str],
    parents: Sequence[int],
    joints: Collection[int],
    local: Callable[[int], Floats],
    frames: int,
    request: Request,
) -> Baked:
    """Place the `joints` among the nodes in the world, frame by frame.

    `local` gives a node's matrices to its parent: at rest, and then for each frame.
    """
    if not joints:
        raise Unreadable("has no skeleton and no node that moves. Export it with its animation.")
    check_size(frames, joints=len(joints))
    children = _branches(parents, joints)
    check_size(frames, joints=len(children))
    shape = (frames + 1, len(joints))
    baked = Baked([], [], np.empty((*shape, 3)), np.empty((*shape, 4)))
    waiting = [(node, -1, np.eye(4)) for node in children[-1][::-1]]
    while waiting:
        request.report(len(baked.names) / len(joints))
        node, above, world = waiting.pop()
        with np.errstate(all="ignore"):
            world = world @ local(node)
        if not (np.abs(world) < 1e20).all():
            raise Unreadable(f"gives {names[node]:.60} a place that is no usable number.")
        if node in joints:
            baked.parents.append(above)
            above = len(baked.names)
            baked.names.append(names[node] or f"joint {above}")
            baked.positions[:, above], baked.rotations[:, above] = world[:, :3, 3], _rotation(world)
        waiting += [(child, above, world) for child in children.get(node, [])[::-1]]
    return baked


def as_recording(baked: Baked) -> Recording:
    """A rig of the baked joints, or markers if they have no hierarchy."""
    if len(baked.parents) > 1 and max(baked.parents) < 0:
        return Recording(points=baked.positions[1:], point_names=baked.names)
    rotations, translations = relative_to_parents(baked.parents, baked.positions, baked.rotations)
    channels = tuple(
        POSITION_CHANNELS * (parent < 0) + _ROTATION_CHANNELS for parent in baked.parents
    )
    skeleton = Skeleton(tuple(baked.parents), translations[0], channels, rest=rotations[0])
    return Recording(rig=Rig(skeleton, rotations[1:], translations[1:]), point_names=baked.names)


def _branches(parents: Sequence[int], joints: Collection[int]) -> dict[int, list[int]]:
    """The children of each node, of those that lead to a joint. The roots are under -1."""
    depths = {-1: 0}
    for joint in joints:
        line = [joint]
        while line[-1] not in depths:
            line.append(parents[line[-1]])
            check_depth(len(line) - 1)
        depths |= {node: depths[line[-1]] + below for below, node in enumerate(line[::-1])}
        check_depth(depths[joint])
    children: dict[int, list[int]] = {}
    for node in sorted(depths.keys() - {-1}):
        children.setdefault(parents[node], []).append(node)
    return children


def _rotation(world: Floats) -> Floats:
    axes = world[:, :3, :3] / (np.linalg.norm(world[:, :3, :3], axis=1, keepdims=True) + 1e-100)
    mirrored = np.linalg.det(axes) < 0
    return quaternions.from_matrix(np.where(mirrored[:, None, None], -axes, axes))
