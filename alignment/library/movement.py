"""Features by which takes of different performers, rigs and rates can be compared.

Unlike the features for aligning, these keep all that tells one action from another: the mean
pose, the speed and the travel.
"""

from collections.abc import Sequence

import numpy as np

from alignment.arrays import Floats
from alignment.features.body import turned
from alignment.features.common import matched_points, matched_stances
from alignment.features.gaps import fill_gaps
from alignment.features.pose import Stance
from alignment.library.series import RATE, Described, series_of, thinned
from alignment.motion.clip import Clip
from alignment.options import FeatureOptions
from alignment.progress import Progress, silent

_LIMB_SPEED = 0.35
_TRAVEL_SPEED = 0.15
_SLOW = 0.1
"""Body sizes a second. Faster speeds count by their root, so that vigour does not outweigh form."""
_REST = 0.01
_SAMPLES_AT_ONCE = 2048
"""Keeps an hour's intermediate arrays in the processor's cache."""


def movements(
    clips: Sequence[Clip], options: FeatureOptions, progress: Progress = silent
) -> Described:
    """Poses, limb velocities and travel, in body sizes and in the performer's own frame."""
    thin = [thinned(clip) for clip in clips]
    points = matched_points(thin, options)
    weights = points.weights / points.weights.sum()
    # Someone who asks for the arms alone means with any steps.
    travel = float(not options.joints)
    series = []
    for index, stance in enumerate(matched_stances(thin)):
        progress(index / len(clips), "Reading the movement")
        rate, joints = thin[index].fps, fill_gaps(points.positions[index])
        values, speeds = _movement(stance, joints, rate, weights, travel)
        series.append(series_of(clips[index], values, rate, RATE, speeds + _REST))
    poses = [f"{name} {axis}" for name in points.names for axis in "xyz"]
    names = (*poses, *(f"{name} velocity" for name in poses), "travel x", "travel z")
    columns = np.concatenate([*[np.repeat(weights, 3)] * 2, [travel * weights.mean()] * 2])
    return Described(tuple(series), names, columns)


def _movement(
    stance: Stance, points: Floats, rate: float, weights: Floats, travel: float
) -> tuple[Floats, Floats]:
    """(frames, d) features and (frames,) speeds."""
    steps = _velocities(stance.origin, rate)[:, None] / stance.size
    steps = turned(steps, -stance.heading)[:, :, ::2] * travel
    values, speeds = np.empty((len(points), 6 * len(weights) + 2)), np.empty(len(points))
    scale = np.sqrt(weights)[:, None]
    for start in range(0, len(points), _SAMPLES_AT_ONCE):
        rows = slice(start, start + _SAMPLES_AT_ONCE)
        around = slice(max(start - 2, 0), rows.stop + 2)
        inside = slice(start - around.start, rows.stop - around.start)
        there = stance._replace(origin=stance.origin[around], heading=stance.heading[around])
        poses = there.local(points[around])
        limbs = _velocities(poses, rate)[inside]
        parts = (
            scale * poses[inside],
            _LIMB_SPEED * scale * _softened(limbs),
            _TRAVEL_SPEED * _softened(steps[rows]),
        )
        values[rows] = np.hstack([part.reshape(len(part), -1) for part in parts])
        speeds[rows] = np.sqrt(_squares(limbs) @ weights + _squares(steps[rows])[:, 0])
    return values, speeds


def _velocities(values: Floats, rate: float) -> Floats:
    """Central differences, lightly smoothed against marker noise."""
    if len(values) < 2:
        return np.zeros_like(values)
    slopes = np.gradient(values, 1 / rate, axis=0)
    slopes[1:-1] = (slopes[:-2] + 2 * slopes[1:-1] + slopes[2:]) / 4
    return slopes


def _softened(velocities: Floats) -> Floats:
    return velocities / np.sqrt(np.sqrt(_squares(velocities)) + _SLOW)[..., None]


def _squares(vectors: Floats) -> Floats:
    return np.einsum("...k,...k->...", vectors, vectors)
