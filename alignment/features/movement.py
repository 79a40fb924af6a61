"""Features by which takes of different performers, rigs and rates can be compared.

Unlike the features for aligning, these keep all that tells one action from another: the mean
pose, the speed and the travel.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.features.common import match_body_frames, match_points
from alignment.features.pose import BodyFrame
from alignment.features.series import RATE, SeriesSet, decimate, series_of
from alignment.signal.derivatives import central_velocity
from alignment.signal.gaps import fill_point_gaps
from alignment.skeleton.heading import rotate_about_y

_LIMB_SPEED = 0.35
_TRAVEL_SPEED = 0.15
"""The weights of the limbs' and of the body's velocity beside the pose. More tells a walk from a
run; less forgives a change of pace. Chosen on the CMU takes of docs/benchmarks.md."""
_SLOW = 0.1
"""Body sizes a second. Faster speeds count by their root, so that vigour does not outweigh form."""
_REST = 0.01
"""Body sizes a second that are added to each sample's speed, so that a still take has shares."""
_SAMPLES_AT_ONCE = 2048
"""Keeps an hour's intermediate arrays in the processor's cache."""


def movement_features(
    clips: Sequence[Clip], options: FeatureOptions, progress: Progress = silent
) -> SeriesSet:
    """Poses, limb velocities and travel, in body sizes and in the performer's own frame."""
    thin = [decimate(clip) for clip in clips]
    points = match_points(thin, options)
    weights = points.weights / points.weights.sum()
    # Someone who asks for the arms alone means with any steps.
    travel = float(not options.joints)
    series = []
    for index, body_frame in enumerate(match_body_frames(thin)):
        progress(index / len(clips), "Reading the movement")
        rate = thin[index].fps
        joints = fill_point_gaps(points.positions[index], body_frame.origin[:, None])
        values, speeds = _movement(body_frame, joints, rate, weights, travel)
        series.append(series_of(clips[index], values, rate, RATE, speeds + _REST))
    poses = [f"{name} {axis}" for name in points.names for axis in "xyz"]
    names = (*poses, *(f"{name} velocity" for name in poses), "travel x", "travel z")
    columns = np.concatenate([*[np.repeat(weights, 3)] * 2, [travel * weights.mean()] * 2])
    return SeriesSet(tuple(series), names, columns)


def _movement(
    body_frame: BodyFrame, points: Floats, rate: float, weights: Floats, travel: float
) -> tuple[Floats, Floats]:
    """(frames, d) features and (frames,) speeds."""
    steps = central_velocity(body_frame.origin, rate)[:, None] / body_frame.size
    steps = rotate_about_y(steps, -body_frame.heading)[:, :, ::2] * travel
    values, speeds = np.empty((len(points), 6 * len(weights) + 2)), np.empty(len(points))
    scale = np.sqrt(weights)[:, None]
    for start in range(0, len(points), _SAMPLES_AT_ONCE):
        rows = slice(start, start + _SAMPLES_AT_ONCE)
        around = slice(max(start - 2, 0), rows.stop + 2)
        inside = slice(start - around.start, rows.stop - around.start)
        there = body_frame.part(around)
        poses = there.local(points[around])
        limbs = central_velocity(poses, rate)[inside]
        parts = (
            scale * poses[inside],
            _LIMB_SPEED * scale * _compress_speed(limbs),
            _TRAVEL_SPEED * _compress_speed(steps[rows]),
        )
        values[rows] = np.hstack([part.reshape(len(part), -1) for part in parts])
        speeds[rows] = np.sqrt(_squares(limbs) @ weights + _squares(steps[rows])[:, 0])
    return values, speeds


def _compress_speed(velocities: Floats) -> Floats:
    return velocities / np.sqrt(np.sqrt(_squares(velocities)) + _SLOW)[..., None]


def _squares(vectors: Floats) -> Floats:
    return np.einsum("...k,...k->...", vectors, vectors)
