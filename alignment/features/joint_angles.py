"""A take's degrees of freedom: joint angles on one skeleton, else coordinates, else channels."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.features.common import (
    MatchedPoints,
    channel_features,
    counts_points,
    match_body_frames,
    match_points,
)
from alignment.features.matching import shared_channels
from alignment.features.selection import select_features
from alignment.signal.gaps import fill_gaps
from alignment.skeleton.quaternions import from_vectors, make_continuous


class DegreesOfFreedom(NamedTuple):
    """Signals that can each be warped on their own, and the way back from them to a clip."""

    values: tuple[Floats, ...]
    """(frames, d) a clip, without gaps and without the weights."""
    names: tuple[str, ...]
    weights: Floats
    put: Callable[[Clip, Floats], Clip]
    """A retimed copy of the last clip, with these (frames, d) values in place of its own."""
    angles: bool = False
    """Whether the values are joint rotations, rather than coordinates or channels."""


def degrees_of_freedom(clips: Sequence[Clip], options: FeatureOptions) -> DegreesOfFreedom:
    """The angles, else the coordinates, else the channels that the clips share and that count."""
    if not counts_points(clips, options):
        return channels_of(clips, options)
    points = match_points(clips, options)
    return _angles(clips, points) or _coordinates(clips, points)


def channels_of(clips: Sequence[Clip], options: FeatureOptions) -> DegreesOfFreedom:
    """The shared channels that count."""
    names = channel_features(clips, options).names
    matches = shared_channels(clips)
    weights = select_features(
        clips, options, list(matches[0]), {name: name for name in matches[0]}
    )[1]
    columns = [[match[name][0] for name in names] for match in matches]

    def put(clip: Clip, values: Floats) -> Clip:
        channels = np.array(clip.channels)
        channels[:, columns[-1]] = values
        return replace(clip, channels=channels)

    tables = (np.asarray(clip.channels) for clip in clips)
    values = (fill_gaps(table.take(own, 1)) for table, own in zip(tables, columns, strict=True))
    return DegreesOfFreedom(tuple(values), names, weights, put)


def _angles(clips: Sequence[Clip], points: MatchedPoints) -> DegreesOfFreedom | None:
    """The joints' rotation vectors, or None unless all the clips are on one skeleton.

    The root is left out, as its rotation is mostly the way the performer happens to face.
    """
    rigs = [clip.rig for clip in clips if clip.rig and clip.point_names == clips[0].point_names]
    if len(rigs) < len(clips) or len(set(points.indices)) > 1:
        return None
    skeleton = rigs[0].skeleton
    places = {
        joint: place
        for place, (joint, *others) in enumerate(points.indices[0])
        if not others and skeleton.parents[joint] >= 0 and joint not in skeleton.tips
    }
    if not places:
        return None
    joints = list(places)

    def put(clip: Clip, values: Floats) -> Clip:
        assert clip.rig
        rotations = np.array(clip.rig.rotations)
        rotations[:, joints] = from_vectors(values.reshape(len(values), -1, 3))
        rig = replace(clip.rig, rotations=rotations)
        return clip.with_rig(rig)

    return DegreesOfFreedom(
        tuple(fill_gaps(_as_vectors(rig.rotations[:, joints])) for rig in rigs),
        tuple(f"{points.names[at]} about {axis}" for at in places.values() for axis in "xyz"),
        np.repeat(points.weights[list(places.values())], 3),
        put,
        angles=True,
    )


def _coordinates(clips: Sequence[Clip], points: MatchedPoints) -> DegreesOfFreedom:
    """The joints' coordinates in each body's own frame, in body sizes."""
    frames_of_reference = match_body_frames(clips)
    poses = (
        body_frame.local(at)
        for body_frame, at in zip(frames_of_reference, points.positions, strict=True)
    )

    def put(clip: Clip, values: Floats) -> Clip:
        body_frame = match_body_frames([*clips, clip])[-1]
        positions = np.array(clip.positions)
        local = values.reshape(len(values), -1, 3)
        world = body_frame.world(local)
        for place, (point, *others) in enumerate(points.indices[-1]):
            if not others:
                positions[:, point] = world[:, place]
        return replace(clip, positions=positions, rig=None)

    return DegreesOfFreedom(
        tuple(fill_gaps(pose.reshape(len(pose), -1)) for pose in poses),
        tuple(f"{name} {axis}" for name in points.names for axis in "xyz"),
        np.repeat(points.weights, 3),
        put,
    )


def _as_vectors(rotations: Floats) -> Floats:
    """(frames, 3 * joints) axes times angles. They are unwrapped, and have no gimbal lock."""
    steady = make_continuous(rotations)
    steady = steady * np.where(steady[..., 3:].mean(axis=0) < 0, -1, 1)
    sines = np.linalg.norm(steady[..., :3], axis=-1, keepdims=True)
    vectors = steady[..., :3] * 2 * np.arctan2(sines, steady[..., 3:]) / np.maximum(sines, 1e-12)
    return vectors.reshape(len(vectors), -1)
