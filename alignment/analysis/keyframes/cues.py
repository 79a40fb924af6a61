"""The signals that keyframe detection watches: gapless, lightly smoothed, one value a frame."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.features.body import body_size
from alignment.features.matching import find_name
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_gaps, fill_point_gaps
from alignment.skeleton.roles import both_sides, match_roles, mean_points

_TELLING_ROLES = (*both_sides("hand", "foot"), "hips")
_SMOOTHING, _SMOOTHING_OF_SPEED = 0.015, 0.04
"""Seconds."""
_LEAST_RISE = 0.01
"""Body sizes. Less is sway or noise."""
_LEAST_SURGE = 0.4
"""A share of the top speed. A speed that varies less, as a walker's does, is steady."""


def elevation(clip: Clip, joint: Sequence[str]) -> Floats:
    """The height of the joint that goes by one of these names."""
    height = gaussian_smooth(fill_gaps(_place(clip, joint)[:, 0, 1]), _SMOOTHING * clip.fps)
    return height if np.ptp(height) > _LEAST_RISE * body_size(clip) else np.zeros(len(height))


def speed(clip: Clip, joint: Sequence[str]) -> Floats:
    """Of one joint or, without a name, the mean of all points, or of all channels together."""
    if clip.positions is None and clip.channels is not None:
        values = channel(clip, joint)[:, None, None] if joint else clip.channels[:, None]
    else:
        values = _place(clip, joint) if joint else _all_points(clip)
        values = fill_point_gaps(values, _all_points(clip))
    if len(values) < 2:
        return np.zeros(1)
    velocity = np.gradient(
        gaussian_smooth(fill_gaps(values), _SMOOTHING_OF_SPEED * clip.fps), axis=0
    )
    mean = np.linalg.norm(velocity, axis=2).mean(axis=1)
    return mean if np.ptp(mean) > _LEAST_SURGE * mean.max() else np.zeros(len(mean))


def channel(clip: Clip, name: Sequence[str]) -> Floats:
    """A channel, or a joint's coordinate such as "right_hand y"."""
    if not name:
        raise InstepError(f"{clip.name}: has no channels. Try another cue.")
    index = find_name(clip.channel_names or (), name)
    joint, _, axis = name[0].lower().rpartition(" ")
    if clip.channels is not None and index is not None:
        values = clip.channels[:, index]
    elif clip.positions is not None and joint and axis in tuple("xyz"):
        values = _place(clip, (joint,))[:, 0, "xyz".index(axis)]
    else:
        raise InstepError(f"{clip.name}: has no channel {name[0]!r}. Choose another.")
    return gaussian_smooth(fill_gaps(values), _SMOOTHING * clip.fps)


def aliases(clips: Sequence[Clip], joint: str) -> tuple[str, ...]:
    """A joint's name, and its role in the first clip that has it, for clips on other rigs."""
    for clip in clips:
        point = find_name(clip.point_names or (), (joint,))
        if roles := [role for role, group in match_roles(clip).items() if group == (point,)]:
            return joint, roles[0]
    return (joint,)


def liveliest(clips: Sequence[Clip], cue: str) -> list[str]:
    """A few joints or channels worth watching, of the first clip that has any."""
    for clip in clips:
        if cue == "channel" and clip.channels is not None:
            return _most_varied(clip.channel_names or (), clip.channels)
        if clip.positions is not None:
            joints = [role for role in match_roles(clip) if role in _TELLING_ROLES]
            if cue == "channel" and joints:
                heights = np.stack([_place(clip, (role,))[:, 0, 1] for role in joints], axis=1)
                return [f"{joint} y" for joint in _most_varied(joints, heights)]
            joints = joints or _most_varied(clip.point_names or (), clip.positions[:, :, 1])
            return [f"{joint} y" for joint in joints] if cue == "channel" else joints
    return []


def _most_varied(names: Sequence[str], values: Floats) -> list[str]:
    order = np.argsort(-fill_gaps(values).std(axis=0), kind="stable")
    return [names[index] for index in order[: len(_TELLING_ROLES)]]


def _place(clip: Clip, joint: Sequence[str]) -> Floats:
    """(frames, 1, 3)."""
    points, roles = _all_points(clip), match_roles(clip)
    if (role := find_name(list(roles), joint[:1])) is None:
        if (point := find_name(clip.point_names or (), joint[:1])) is not None:
            return points[:, point : point + 1]
        role = find_name(list(roles), joint[1:])
    if role is None:
        raise InstepError(
            f"{clip.name}: has no joint {joint[0]!r}. Choose another, or correct the joint match."
        )
    return mean_points(points, [list(roles.values())[role]])


def _all_points(clip: Clip) -> Floats:
    if clip.positions is None:
        raise InstepError(
            f"{clip.name}: has no joints. Try another cue, or place its keys by hand."
        )
    return clip.positions
