"""Two performers' joints, made comparable: gapless, equally tall and facing the same way."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.validation import refuse_single_frame
from alignment.features.body import size_from_bones, size_of_cloud
from alignment.features.common import match_points
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_point_gaps
from alignment.signal.noise import jitter, robust_sigma
from alignment.signal.resample import interpolate
from alignment.skeleton.heading import fit_over_floor, rotate_about_y

STILL = 1e-7
"""Body sizes. Less travel than this is rounding."""
_POSES_COMPARED = 64
"""Poses of each clip from which the turn between the two is fitted."""
_JITTER_SECONDS = 0.025
"""The deviation of the smoothing. More removes more noise, and blunts an impact."""
_REACH = 3
"""Smoothing moves a joint by at most so many deviations of the noise, so clean data stays sharp."""
_MOST_NOISE = 0.01
"""Body sizes. A higher estimate is taken for fast movement at a low frame rate."""


class ScaledJoints(NamedTuple):
    """One performer's joints, in body sizes."""

    joints: Floats
    """(frames, joints, 3): the joints that count."""
    centre: Floats
    """(frames, 1, 3): the mean of all shared joints, whether they count or not."""


class JointPair(NamedTuple):
    names: tuple[str, ...]
    weights: Floats
    """The user's, times the share of the frames in which the joint is seen."""
    pair: tuple[ScaledJoints, ScaledJoints]


def prepare_joints(clips: tuple[Clip, ...], options: FeatureOptions) -> JointPair:
    """The joints of two clips, filled, denoised, scaled, and turned to face the same way.

    Only a turn about the vertical is removed, as gravity tells movements apart.
    """
    for clip in clips:
        refuse_single_frame(clip)
    whole = match_points(clips, FeatureOptions())
    counted = match_points(clips, options) if options.joints or options.weights else whole
    clouds, pair = [], []
    for clip, cloud, joints in zip(clips, whole.positions, counted.positions, strict=True):
        size = size_from_bones(dict(zip(whole.names, cloud.swapaxes(0, 1), strict=True)))
        size = size or size_of_cloud(cloud)
        clouds.append(_denoise(cloud / size, cloud / size, clip.fps))
        own = clouds[-1] if joints is cloud else _denoise(joints / size, cloud / size, clip.fps)
        pair.append(ScaledJoints(own, clouds[-1].mean(axis=1, keepdims=True)))
    turn, _ = fit_over_floor(_sample_by_travel(clouds[1]), _sample_by_travel(clouds[0]))
    seen = np.min([np.isfinite(at).all(axis=2).mean(axis=0) for at in counted.positions], axis=0)
    second = ScaledJoints(
        rotate_about_y(pair[1].joints, turn), rotate_about_y(pair[1].centre, turn)
    )
    return JointPair(counted.names, counted.weights * seen, (pair[0], second))


def _denoise(joints: Floats, cloud: Floats, fps: float) -> Floats:
    """Fill the gaps and smooth within the noise, as jitter at rest would count as travel."""
    whole = fill_point_gaps(joints, cloud)
    noise = jitter(joints)
    if not (noise := noise[np.isfinite(noise)]).size:
        return whole
    # The lower quartile, as the joints that move fast have jitter of their own.
    limit = _REACH * min(float(robust_sigma(noise, 0.25)), _MOST_NOISE)
    return whole + np.clip(gaussian_smooth(whole, _JITTER_SECONDS * fps) - whole, -limit, limit)


def _sample_by_travel(cloud: Floats) -> Floats:
    """Poses at even steps along the way travelled, which no warp changes."""
    steps = np.linalg.norm(np.diff(cloud, axis=0), axis=2).sum(axis=1)
    way = np.append(0, np.cumsum(steps))
    frames = np.interp(np.linspace(0, way[-1], _POSES_COMPARED), way, np.arange(len(way)))
    return interpolate(cloud, frames)
