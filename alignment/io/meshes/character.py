"""The meshes that belong to a clip, and what its file knows of their movement beyond the clip.

A clip has each joint's place and turn, whatever was done to it since it was read. It lacks the
joints' scale, the nodes between a joint and a mesh, and morph weights. Those are kept here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment._util.file_stamp import checksum
from alignment._util.progress import Progress, silent
from alignment.core.animation import SourceAnimation
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.io import scenes
from alignment.io.hints import Request
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable, check_size
from alignment.io.meshes.primitives import MeshScene, MorphChannel, Primitive
from alignment.skeleton import quaternions

_STILL = 1e-5
"""The share of its size by which a matrix of 32-bit keys may change and yet stand still."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Character:
    """In the file's axes and units. An array over frames has just one if nothing in it moves."""

    primitives: list[Primitive]
    channels: list[MorphChannel]
    anchors: Ints
    """The joint that each bone hangs on. For -1 it is carried by the first, but not scaled."""
    offsets: Floats
    """(frames, bones, 4, 4): from a mesh's coordinates to those of the bone's anchor."""
    stretches: Floats
    """(frames, joints, 3, 3): what is left of a joint's matrix without its place and turn."""
    rest_scales: Floats
    """(joints, 3)."""
    start: float
    """The seconds of the first frame, on the file's timeline."""
    fps: float


def has_meshes(clip: Clip) -> bool:
    """Whether the clip's file had any when it was read."""
    animation = clip.source.animation
    return bool(animation and clip.source.path and "meshes" in animation.contents)


def read_character(clip: Clip, progress: Progress = silent) -> Character | None:
    """What hangs on the clip's joints or moves in its animation. None if no mesh does.

    Raises InstepError, which names the file and the mesh, if one cannot be decoded.
    """
    animation, path = clip.source.animation, clip.source.path
    if not (animation and path and has_meshes(clip)):
        return None
    fps = max(animation.fps, clip.fps)
    try:
        if any(checksum(file) != known for file, known in animation.checksums.items()):
            raise Unreadable("has changed since it was opened. Open it again.")
        with parsing("a glTF" if animation.format == "glTF" else "an FBX"):
            return _hang_on_joints(_read_scene(path, animation, fps, progress), animation, fps)
    except OSError as error:
        raise InstepError(f"{path.name}: cannot be read ({error.strerror}).") from None
    except Unreadable as error:
        raise InstepError(f"{path.name}: {error}") from None


def _read_scene(
    path: Path, animation: SourceAnimation, fps: float, progress: Progress
) -> MeshScene:
    from alignment.io.gltf.storage import Storage
    from alignment.io.meshes.fbx import read_fbx_meshes
    from alignment.io.meshes.gltf import read_gltf_meshes

    if animation.format == "FBX":
        return read_fbx_meshes(Request(path, take=animation.index, fps=fps, progress=progress))
    times = scenes.frame_times(animation.start, max(animation.keyed[1], animation.start), fps)
    return read_gltf_meshes(Storage(path), animation.index, times, progress)


def _hang_on_joints(scene: MeshScene, animation: SourceAnimation, fps: float) -> Character | None:
    if not scene.primitives:
        return None
    joints = {node: joint for joint, node in enumerate(animation.joints.values())}
    worlds, below_joint = _walk(scene, joints)
    anchors = np.array([below_joint[bone.node][0] for bone in scene.bones])
    moves = np.array([len(_compact(worlds[bone.node][-1:0:-1])) > 1 for bone in scene.bones])
    primitives = [one for one in scene.primitives if one.triangles.size]
    if joints:
        primitives = [one for one in primitives if _takes_part(one, (anchors >= 0) | moves, scene)]
    if not primitives:
        return None

    rigid = [_without_scale(worlds[node], animation.is_rig) for node in joints]
    stretches = [
        frames[:, :3, :3].swapaxes(1, 2) @ worlds[node][:, :3, :3]
        for node, frames in zip(joints, rigid, strict=True)
    ]
    to_carrier = np.linalg.inv(rigid[0]) if animation.is_rig else np.eye(4)
    offsets = [
        (to_carrier if anchor < 0 else np.eye(4)) @ below_joint[node][1] @ inverse_bind
        for anchor, (node, inverse_bind) in zip(anchors, scene.bones, strict=True)
    ]
    return Character(
        primitives=primitives,
        channels=scene.channels,
        anchors=anchors,
        offsets=_side_by_side(offsets),
        stretches=_side_by_side(stretches) if joints else np.empty((1, 0, 3, 3)),
        rest_scales=np.reshape([np.diagonal(stretch[0]) for stretch in stretches], (-1, 3)),
        start=animation.start,
        fps=fps,
    )


def _walk(
    scene: MeshScene, joints: dict[int, int]
) -> tuple[dict[int, Floats], dict[int, tuple[int, Floats]]]:
    """By node: its matrices to the world; and its nearest joint, with its matrices to that."""
    children = scenes.branches(scene.parents, {bone.node for bone in scene.bones} | joints.keys())
    unmoved: Floats = np.eye(4)[None]
    worlds, below_joint = {-1: unmoved}, {-1: (-1, unmoved)}
    waiting = [(node, -1) for node in children[-1]]
    for node, parent in waiting:
        local = scene.local(node)
        check_size(len(local), joints=3 * len(worlds))
        with np.errstate(all="ignore"):
            worlds[node] = worlds[parent] @ local
        if not (np.abs(worlds[node]) < 1e18).all():
            raise Unreadable("gives a mesh a place that is no usable number.")
        joint, above = below_joint[parent]
        below_joint[node] = (joints[node], unmoved) if node in joints else (joint, above @ local)
        waiting += [(child, node) for child in children.get(node, [])]
    return worlds, below_joint


def _takes_part(primitive: Primitive, is_acting: Bools, scene: MeshScene) -> bool:
    """False for scenery, such as a floor, which would hide the character or dwarf it."""
    morphs = (np.ptp(scene.channels[target.channel].weights) for target in primitive.targets)
    return bool(is_acting[primitive.bones].any()) or any(morphs)


def _without_scale(worlds: Floats, turning: bool) -> Floats:
    """A joint's matrices as a clip has them. One of loose points has no turns."""
    rigid = np.tile(np.eye(4), (len(worlds), 1, 1))
    rigid[:, :3, 3] = worlds[:, :3, 3]
    if turning:
        rigid[:, :3, :3] = quaternions.to_matrix(quaternions.from_transform(worlds))
    return rigid


def _compact(frames: Floats) -> Floats:
    """The first of the frames alone, if they are all alike."""
    if len(frames) and np.ptp(frames, axis=0).max() <= _STILL * np.abs(frames).max():
        return frames[:1]
    return frames


def _side_by_side(tracks: Sequence[Floats]) -> Floats:
    """(frames, tracks, ...) without the rest pose."""
    moving = [_compact(track[1:] if len(track) > 1 else track) for track in tracks]
    check_size(max(map(len, moving)), joints=len(moving))
    return np.stack(np.broadcast_arrays(*moving), axis=1)
