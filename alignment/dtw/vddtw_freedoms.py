"""A take's degrees of freedom: joint angles on one skeleton, else coordinates, else channels."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats
from alignment.features.body import turned
from alignment.features.choosing import chosen
from alignment.features.common import (
    MatchedPoints,
    channel_features,
    counts_points,
    matched_points,
    matched_stances,
)
from alignment.features.gaps import fill_gaps
from alignment.features.matching import shared_channels
from alignment.motion.clip import Clip
from alignment.motion.quaternions import continuous
from alignment.options import FeatureOptions


class Freedoms(NamedTuple):
    values: tuple[Floats, ...]
    """(frames, d) a clip, without gaps and without the weights."""
    names: tuple[str, ...]
    weights: Floats
    put: Callable[[Clip, Floats], Clip]
    """A retimed copy of the last clip, with these (frames, d) values in place of its own."""


def degrees_of_freedom(clips: Sequence[Clip], options: FeatureOptions) -> Freedoms:
    if not counts_points(clips, options):
        return channels_of(clips, options)
    points = matched_points(clips, options)
    return _angles(clips, points) or _coordinates(clips, points)


def channels_of(clips: Sequence[Clip], options: FeatureOptions) -> Freedoms:
    names = channel_features(clips, options).names
    matches = shared_channels(clips)
    weights = chosen(clips, options, list(matches[0]), {name: name for name in matches[0]})[1]
    columns = [[match[name][0] for name in names] for match in matches]

    def put(clip: Clip, values: Floats) -> Clip:
        channels = np.array(clip.channels)
        channels[:, columns[-1]] = values
        return replace(clip, channels=channels)

    tables = (np.asarray(clip.channels) for clip in clips)
    values = (fill_gaps(table.take(own, 1)) for table, own in zip(tables, columns, strict=True))
    return Freedoms(tuple(values), names, weights, put)


def _angles(clips: Sequence[Clip], points: MatchedPoints) -> Freedoms | None:
    """The root is left out, as its rotation is mostly the way the performer happens to face."""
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
        rotations[:, joints] = _from_vectors(values.reshape(len(values), -1, 3))
        rig = replace(clip.rig, rotations=rotations)
        return replace(clip, rig=rig, positions=clip.source.to_world(rig.in_world()[0]))

    return Freedoms(
        tuple(fill_gaps(_as_vectors(rig.rotations[:, joints])) for rig in rigs),
        tuple(f"{points.names[at]} about {axis}" for at in places.values() for axis in "xyz"),
        np.repeat(points.weights[list(places.values())], 3),
        put,
    )


def _coordinates(clips: Sequence[Clip], points: MatchedPoints) -> Freedoms:
    stances = matched_stances(clips)
    poses = (stance.local(at) for stance, at in zip(stances, points.positions, strict=True))

    def put(clip: Clip, values: Floats) -> Clip:
        stance, positions = matched_stances([*clips, clip])[-1], np.array(clip.positions)
        local = values.reshape(len(values), -1, 3)
        world = turned(local, stance.heading) * stance.size + stance.origin[:, None]
        for place, (point, *others) in enumerate(points.indices[-1]):
            if not others:
                positions[:, point] = world[:, place]
        return replace(clip, positions=positions, rig=None)

    return Freedoms(
        tuple(fill_gaps(pose.reshape(len(pose), -1)) for pose in poses),
        tuple(f"{name} {axis}" for name in points.names for axis in "xyz"),
        np.repeat(points.weights, 3),
        put,
    )


def _as_vectors(rotations: Floats) -> Floats:
    """(frames, 3 * joints) axes times angles. They are unwrapped, and have no gimbal lock."""
    steady = continuous(rotations)
    steady = steady * np.where(steady[..., 3:].mean(axis=0) < 0, -1, 1)
    sines = np.linalg.norm(steady[..., :3], axis=-1, keepdims=True)
    vectors = steady[..., :3] * 2 * np.arctan2(sines, steady[..., 3:]) / np.maximum(sines, 1e-12)
    return vectors.reshape(len(vectors), -1)


def _from_vectors(vectors: Floats) -> Floats:
    halves = np.linalg.norm(vectors, axis=-1, keepdims=True) / 2
    return np.concatenate([vectors * np.sinc(halves / np.pi) / 2, np.cos(halves)], axis=-1)
