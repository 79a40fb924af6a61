"""From the node trees of glTF and FBX, which scale and nest freely, to a rig."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.file_stamp import checksum
from alignment.core.animation import SourceAnimation
from alignment.core.clip import Clip
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_depth, check_size
from alignment.io.recording import Recording, distinct
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig, Skeleton, relative_to_parents, usual_channels

_NOTHING_MOVES = "has no skeleton and no node that moves. Export it with its animation."
_ROUNDING = 1e-6
"""What 32-bit keys of one pose may differ by."""


class Baked(NamedTuple):
    """Joints in the world. Frame 0 is the rest pose, and the take follows."""

    names: list[str]
    parents: list[int]
    nodes: list[int]
    positions: Floats
    rotations: Floats

    @property
    def is_still(self) -> bool:
        places, turns = self.positions[1:], self.rotations[1:]
        slack = _ROUNDING * max(1.0, np.abs(places).max())
        return np.ptp(places, axis=0).max() < slack and np.ptp(turns, axis=0).max() < _ROUNDING


class Morphs(NamedTuple):
    names: Sequence[str]
    targets: Sequence[tuple[int, int]]
    """As in `SourceAnimation.morphs`."""
    weights: Floats
    """(frames, morphs), where 1 is the whole shape."""


@dataclass(kw_only=True)
class SceneRecording(Recording):
    animation: SourceAnimation

    def tie_to_file(self, clip: Clip) -> Clip:
        """The clip that was made of this recording, with all that it takes to write it back."""
        checksums = {file: checksum(file) for file in clip.source.files}
        source = replace(clip.source, animation=replace(self.animation, checksums=checksums))
        seconds = self.animation.start + np.arange(clip.n_frames) / clip.fps
        return replace(clip, source=source).showing(seconds, edited=False)


def choose_take(request: Request, takes: Sequence[str], retimed: Sequence[bool]) -> int:
    """The take that was asked for, or else the one that Instep has retimed, or else the first."""
    if request.take is None and any(retimed):
        return list(retimed).index(True)
    return request.choose(takes)


def frame_times(start: float, end: float, fps: float) -> Floats:
    """Seconds from `start` at this rate, up to the first frame that reaches `end`."""
    frames = (end - start) * fps
    check_size(frames)
    return start + np.arange(math.ceil(frames - 0.05) + 1) / fps


def matrices(translation: Floats, rotation: Floats, scale: Floats) -> Floats:
    """(frames, 4, 4) from (frames, 3), (frames, 4) and (frames, 3)."""
    axes = quaternions.to_matrix(quaternions.normalise(rotation))
    local = np.tile(np.eye(4), (len(rotation), 1, 1))
    local[:, :3, :3], local[:, :3, 3] = axes * scale[:, None], translation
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
    check_size(frames, joints=len(joints))
    children = branches(parents, joints)
    check_size(frames, joints=len(children))
    shape = (frames + 1, len(joints))
    baked = Baked([], [], [], np.empty((*shape, 3)), np.empty((*shape, 4)))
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
            baked.nodes.append(node)
            baked.positions[:, above] = world[:, :3, 3]
            baked.rotations[:, above] = quaternions.from_transform(world)
        waiting += [(child, above, world) for child in children.get(node, [])[::-1]]
    return baked


def as_recording(
    animation: SourceAnimation,
    baked: Baked | None,
    morphs: Callable[[], Morphs | None],
    bind_pose: Mapping[int, Floats],
) -> SceneRecording:
    """A rig of the baked joints, or markers if they have no hierarchy.

    Where only morph weights move, as in a face, those are the recording's channels.
    """
    face = morphs() if baked is None or baked.is_still else None
    if not (baked or face):
        raise Unreadable(_NOTHING_MOVES)
    found = (
        _of_joints(animation, baked, bind_pose) if baked else SceneRecording(animation=animation)
    )
    if face and (baked is None or np.ptp(face.weights, axis=0).any()):
        found.channels, found.channel_names = face.weights, distinct(face.names)
        targets = dict(zip(found.channel_names, face.targets, strict=True))
        found.animation = replace(found.animation, morphs=targets)
    return found


def _of_joints(
    animation: SourceAnimation, baked: Baked, bind_pose: Mapping[int, Floats]
) -> SceneRecording:
    joints = dict(zip(distinct(baked.names), baked.nodes, strict=True))
    animation = replace(animation, joints=joints)
    if len(baked.parents) > 1 and max(baked.parents) < 0:
        points = baked.positions[1:]
        return SceneRecording(animation=animation, points=points, point_names=baked.names)
    rotations, translations = relative_to_parents(baked.parents, baked.positions, baked.rotations)
    channels = usual_channels(baked.parents)
    skeleton = Skeleton(tuple(baked.parents), translations[0], channels, rest=rotations[0])
    bound = {name: bind_pose[node] for name, node in joints.items() if node in bind_pose}
    return SceneRecording(
        animation=replace(animation, is_rig=True, bind_pose=bound),
        rig=Rig(skeleton, rotations[1:], translations[1:]),
        point_names=baked.names,
    )


def branches(parents: Sequence[int], joints: Collection[int]) -> dict[int, list[int]]:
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
