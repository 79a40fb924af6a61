"""Two performers' joints, made comparable: gapless, equally tall and facing the same way."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.features.body import rotate_about_y, size_from_bones, size_of_cloud
from alignment.features.common import match_points
from alignment.signal.filters import smoothed
from alignment.signal.gaps import fill_gaps
from alignment.signal.resample import interpolate

STILL = 1e-7
"""Body sizes. Less travel than this is rounding."""
_POSES_COMPARED = 64
_ROUGHNESS_OF_NOISE = 2.67
"""The lower quartile of the size of fourth differences, in white noise of deviation 1."""
_MOST_NOISE, _REACH = 0.01, 3
_JITTER_SECONDS = 0.025


class ScaledJoints(NamedTuple):
    """In body sizes."""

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
    """Only a turn about the vertical is removed, as gravity tells movements apart."""
    for clip in clips:
        if clip.n_frames < 2:
            raise InstepError(
                f"{clip.name}: has one frame, so there is no movement to align. "
                "Widen its trim, or use method linear."
            )
    whole = match_points(clips, FeatureOptions())
    counted = match_points(clips, options) if options.joints or options.weights else whole
    clouds, pair = [], []
    for clip, cloud, joints in zip(clips, whole.positions, counted.positions, strict=True):
        size = size_from_bones(dict(zip(whole.names, cloud.swapaxes(0, 1), strict=True)))
        size = size or size_of_cloud(cloud)
        clouds.append(_denoise(cloud / size, cloud / size, clip.fps))
        own = clouds[-1] if joints is cloud else _denoise(joints / size, cloud / size, clip.fps)
        pair.append(ScaledJoints(own, clouds[-1].mean(axis=1, keepdims=True)))
    turn = _turn_between(*clouds)
    seen = np.min([np.isfinite(at).all(axis=2).mean(axis=0) for at in counted.positions], axis=0)
    second = ScaledJoints(
        rotate_about_y(pair[1].joints, turn), rotate_about_y(pair[1].centre, turn)
    )
    return JointPair(counted.names, counted.weights * seen, (pair[0], second))


def standing_still(clip: Clip, what: str) -> InstepError:
    return InstepError(
        f"{clip.name}: stands still: {what}, so there is nothing to align. "
        "Choose other joints or another part of the take, or use method linear."
    )


def _denoise(joints: Floats, cloud: Floats, fps: float) -> Floats:
    """Jitter at rest would count as a way travelled. No joint is moved by much more than it."""
    whole = _bridged(joints, cloud)
    roughness = np.abs(np.diff(joints, 4, axis=0))
    if not (roughness := roughness[np.isfinite(roughness)]).size:
        return whole
    limit = _REACH * min(np.quantile(roughness, 0.25) / _ROUGHNESS_OF_NOISE, _MOST_NOISE)
    return whole + np.clip(smoothed(whole, _JITTER_SECONDS * fps) - whole, -limit, limit)


def _bridged(joints: Floats, cloud: Floats) -> Floats:
    """A hidden joint travels with the joints that are best seen, instead of staying behind."""
    if np.isfinite(joints).all():
        return joints
    seen = np.isfinite(cloud).all(axis=2).mean(axis=0)
    carrier = fill_gaps(cloud[:, seen >= 0.98 * seen.max()]).mean(axis=1, keepdims=True)
    return fill_gaps(joints - carrier) + carrier


def _turn_between(first: Floats, second: Floats) -> float:
    """The turn that best lays the second's plan view on the first's, whatever their timing."""
    return float(np.angle(np.vdot(_plan(second), _plan(first))))


def _plan(cloud: Floats) -> Floats:
    """Poses at even steps along the way travelled, about their mean, as complex numbers."""
    steps = np.linalg.norm(np.diff(cloud, axis=0), axis=2).sum(axis=1)
    way = np.append(0, np.cumsum(steps))
    frames = np.interp(np.linspace(0, way[-1], _POSES_COMPARED), way, np.arange(len(way)))
    poses = interpolate(cloud, frames)
    plan = poses[:, :, 2] + 1j * poses[:, :, 0]
    return plan - plan.mean()
