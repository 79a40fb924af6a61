"""Where a character's bones are, and how far its morphs are applied, at a frame of a clip."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import Clip, snap_lead_in
from alignment.io.meshes.character import Character
from alignment.signal.resample import interpolate
from alignment.skeleton import quaternions
from alignment.skeleton.mirror import exchange_sides


class MeshPose(NamedTuple):
    bones: Floats
    """(frames, bones, 4, 4): from a mesh's coordinates to the clip's, Y-up in metres."""
    channels: Floats
    """(frames, channels): the morph weights."""


class Poser:
    """Joints follow the clip, however it was edited; all else follows its source's timeline.

    For a `mirrored` clip, the scales and morphs that are named left and right change sides too.
    """

    def __init__(self, character: Character, clip: Clip, mirrored: bool = False) -> None:
        animation = clip.source.animation
        assert animation
        self._character = character
        self._clip = clip
        places = {name: point for point, name in enumerate(clip.point_names or ())}
        # Mirroring renames a joint that has a side and no twin, and leaves it in its place.
        self._points = [places.get(name, joint) for joint, name in enumerate(animation.joints)]
        self.bone_points: Ints = np.array([*self._points, -1])[character.anchors]
        """The clip's point that each bone hangs on, or -1."""
        self._to_world = np.eye(4)
        self._to_world[:3, :3] = clip.source.turn * clip.source.unit
        self._stretches = character.stretches
        self._channels = _channel_weights(character)
        if mirrored:
            self._stretches = _mirror_stretches(character, list(animation.joints), animation.is_rig)
            twins = exchange_sides([channel.name for channel in character.channels])[1]
            self._channels = self._channels[:, twins]
        columns = {name: column for column, name in enumerate(clip.channel_names or ())}
        driven = {key: columns[name] for name, key in animation.morphs.items() if name in columns}
        self._driven = {
            channel: driven[key]
            for channel, (_, key, _) in enumerate(character.channels)
            if key in driven
        }
        """For a face: the clip's channel that holds each morph weight."""
        parents = clip.rig.skeleton.parents if clip.rig else ()
        self._generations = _generations(parents)

    def pose(self, frames: Floats) -> MeshPose:
        """At fractional frames of the clip."""
        clip, character = self._clip, self._character
        frames = np.clip(snap_lead_in(clip, frames), 0, clip.n_frames - 1)
        moments = (self._source_seconds(frames) - character.start) * character.fps
        joints = self._joints(frames)
        carrier = joints[:, :1].copy() if clip.rig else np.tile(np.eye(4), (len(frames), 1, 1, 1))
        joints[..., :3, :3] = joints[..., :3, :3] @ _sample(self._stretches, moments)
        anchors = self._to_world @ np.concatenate([joints, carrier], axis=1)
        channels = np.tile(0.0, (len(frames), 1)) + _sample(self._channels, moments)
        if self._driven and clip.channels is not None:
            own = interpolate(clip.channels, frames)[:, list(self._driven.values())]
            channels[:, list(self._driven)] = np.nan_to_num(own)
        return MeshPose(
            anchors[:, character.anchors] @ _sample(character.offsets, moments), channels
        )

    def _joints(self, frames: Floats) -> Floats:
        """(frames, joints, 4, 4) in the file's axes and units, without scale."""
        clip = self._clip
        matrices = np.tile(np.eye(4), (len(frames), len(clip.point_names or ()), 1, 1))
        if clip.rig:
            rig = clip.rig.at(frames)
            matrices[..., :3, :3] = quaternions.to_matrix(rig.rotations)
            matrices[..., :3, 3] = rig.translations
            for joints, parents in self._generations:
                matrices[:, joints] = matrices[:, parents] @ matrices[:, joints]
        elif clip.positions is not None:
            matrices[..., :3, 3] = clip.source.to_file(interpolate(clip.positions, frames))
        return matrices[:, self._points]

    def _source_seconds(self, frames: Floats) -> Floats:
        if self._clip.source_times is None:
            return self._character.start + frames / self._clip.fps
        return self._clip.source_times.at(frames)


def target_weights(channels: Floats, ramps: Floats) -> Floats:
    """The weights of morph targets, from those of their channels and their `MorphTarget.ramp`s."""
    below, whole, above = ramps.T
    rising = (channels - below) / np.maximum(whole - below, 1e-9)
    falling = np.maximum(1 - (channels - whole) / np.maximum(above - whole, 1e-9), 0)
    # The first shape goes on below 0, and the last beyond the whole.
    rising = np.where(below > 0, np.maximum(rising, 0), rising)
    return np.where((channels > whole) & np.isfinite(above), falling, rising)


def _sample(track: Floats, moments: Floats) -> Floats:
    return track if len(track) == 1 else interpolate(track, np.clip(moments, 0, len(track) - 1))


def _channel_weights(character: Character) -> Floats:
    """(frames, channels)."""
    weights = [channel.weights for channel in character.channels]
    return np.column_stack(np.broadcast_arrays(*weights)) if weights else np.empty((1, 0))


def _mirror_stretches(character: Character, names: list[str], is_rig: bool) -> Floats:
    """Each joint keeps its scale at rest, and grows and shrinks as its twin did."""
    twins = exchange_sides(names)[1]
    if not is_rig:
        flip = np.array([-1.0, 1, 1])
        return character.stretches[:, twins] * np.outer(flip, flip)
    rest = np.where(np.abs(character.rest_scales) > 1e-12, character.rest_scales, 1)
    growth = np.diagonal(character.stretches, axis1=2, axis2=3) / rest
    exchanged = (rest * growth[:, twins])[..., None] * np.eye(3)
    has_twin = np.not_equal(twins, np.arange(len(twins)))[:, None, None]
    return np.where(has_twin, exchanged, character.stretches)


def _generations(parents: tuple[int, ...]) -> list[tuple[Ints, Ints]]:
    """The joints at each depth below the roots, with their parents."""
    depths = np.zeros(len(parents), int)
    for joint, parent in enumerate(parents):
        depths[joint] = depths[parent] + 1 if parent >= 0 else 0
    levels = (np.flatnonzero(depths == depth) for depth in range(1, depths.max(initial=0) + 1))
    return [(joints, np.take(parents, joints)) for joints in levels]
