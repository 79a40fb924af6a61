"""What several clips have in common, as arrays that can be compared column by column."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip, relative_rates
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.features.matching import shared_channels, shared_points, shared_roles
from alignment.features.pose import BodyFrame, body_frames
from alignment.features.selection import NOISY, select_features
from alignment.signal.derivatives import keogh_derivative
from alignment.signal.scaling import standard_deviation, standardize
from alignment.skeleton.roles import PointGroups, mean_points

_ROLES_OF_A_BODY = 12
"""With this many roles, the other points (fingers, props, helpers) count only when named."""
_ROLES_OF_A_LIMB = 2
_FEW_POINTS = 4
_CHANNELS_A_POINT = 6
"""Twice its coordinates, and more than the quaternion and the error beside a rigid body."""
_FRAMES_SEEN = 2000


class MatchedPoints(NamedTuple):
    """The joints that count. Tuples of arrays and of indices have one entry a clip."""

    names: tuple[str, ...]
    """Roles, and the first clip's names for other points."""
    weights: Floats
    """(joints,), all above 0."""
    positions: tuple[Floats, ...]
    """(frames, joints, 3) in the world. Gaps are NaN."""
    indices: tuple[tuple[tuple[int, ...], ...], ...]
    """The points behind each joint."""


class Features(NamedTuple):
    values: tuple[Floats, ...]
    """(frames, d) a clip, times the root of each weight. Gaps are NaN."""
    names: tuple[str, ...]
    """One a column."""


class _Joints(NamedTuple):
    matches: list[PointGroups]
    usual: list[str]
    offered: dict[str, str]


def have_common_features(clips: Sequence[Clip]) -> bool:
    return have_common_points(clips) or bool(shared_channels(clips)[0])


def have_common_points(clips: Sequence[Clip]) -> bool:
    return all(clip.positions is not None for clip in clips) and bool(_joints(clips).usual)


def match_points(clips: Sequence[Clip], options: FeatureOptions) -> MatchedPoints:
    joints = _joints(clips)
    if not joints.usual:
        raise _nothing_in_common(clips, "joints")
    return _gather(
        clips, joints.matches, *select_features(clips, options, joints.usual, joints.offered)
    )


def match_body_frames(clips: Sequence[Clip]) -> list[BodyFrame]:
    """Each clip's frame of reference, from all that they share, whichever joints count."""
    whole = match_points(clips, FeatureOptions())
    return body_frames(whole.names, whole.positions)


def common_features(clips: Sequence[Clip], options: FeatureOptions) -> Features:
    """Poses in body sizes where the clips share joints, else their shared channels."""
    if not counts_points(clips, options):
        return channel_features(clips, options)
    points = match_points(clips, options)
    poses = zip(match_body_frames(clips), points.positions, strict=True)
    scale = np.sqrt(points.weights)[:, None]
    return Features(
        tuple((body_frame.local(at) * scale).reshape(len(at), -1) for body_frame, at in poses),
        tuple(f"{name} {axis}" for name in points.names for axis in "xyz"),
    )


def derivatives_on_one_clock(clips: Sequence[Clip], values: Sequence[Floats]) -> list[Floats]:
    """The derivative of each clip's values, all in the change over one frame of the first clip."""
    rates = relative_rates(clips)
    return [keogh_derivative(each) * rate for each, rate in zip(values, rates, strict=True)]


def counts_points(clips: Sequence[Clip], options: FeatureOptions) -> bool:
    """Points come first, unless only channels are chosen, or these are faces or few points."""
    channels, weights = set(clips[0].channel_names or ()), options.weights
    if options.joints:
        by_channels = channels >= set(options.joints)
    elif not (_are_faces(clips) or _few_points_among_channels(clips)):
        by_channels = False
    elif isinstance(weights, Mapping):
        by_channels = channels >= set(weights)
    else:
        by_channels = weights is None or len(weights) == len(shared_channels(clips)[0])
    return not by_channels and have_common_points(clips)


def _are_faces(clips: Sequence[Clip]) -> bool:
    """Whether the clips share channels, and in one of them only those move: its morph weights."""
    animations = (clip.source.animation for clip in clips)
    return any(one and one.morphs for one in animations) and bool(shared_channels(clips)[0])


def _few_points_among_channels(clips: Sequence[Clip]) -> bool:
    """As a centre of mass among joint angles. Raw EMG tells less than a single marker does."""
    points = max(len(clip.point_names or ()) for clip in clips)
    if not 0 < points <= _FEW_POINTS:
        return False
    units = clips[0].channel_units
    shared = shared_channels(clips)[0]
    signals = [n for n in shared if "emg" not in n.lower() and not units.get(n, "").endswith("V")]
    return len(signals) >= _CHANNELS_A_POINT * points


def channel_features(clips: Sequence[Clip], options: FeatureOptions) -> Features:
    (values, names), weights = match_channels(clips, options)
    if (weights != 1).any():
        values = tuple(each * np.sqrt(weights) for each in values)
    return Features(values, names)


def match_channels(clips: Sequence[Clip], options: FeatureOptions) -> tuple[Features, Floats]:
    """The channels that count, as they were recorded, and their weights."""
    matches = shared_channels(clips)
    if not matches[0]:
        raise _nothing_in_common(clips, "joints or channels")
    names, weights = select_features(
        clips, options, list(matches[0]), {name: name for name in matches[0]}
    )
    values = []
    for clip, match in zip(clips, matches, strict=True):
        assert clip.channels is not None
        columns = [match[name][0] for name in names]
        whole = columns == list(range(clip.channels.shape[1]))
        values.append(clip.channels if whole else clip.channels[:, columns])
    return Features(tuple(values), names), weights


def liveliest_signal(clip: Clip) -> Floats:
    """(frames,) to plot for a clip that shares none: the height or channel that varies most.

    It is standardised, and a gap during the lead-in.
    """
    signal = np.full(clip.n_frames, np.nan)
    values = clip.channels if clip.positions is None else clip.positions[:, :, 1]
    if values is not None:
        values = values[clip.lead_in :]
        spread = standard_deviation(values[:: max(len(values) // _FRAMES_SEEN, 1)])
        signal[clip.lead_in :] = standardize(values[:, [np.argmax(spread)]])[:, 0]
    return signal


def _joints(clips: Sequence[Clip]) -> _Joints:
    roles, points = shared_roles(clips), shared_points(clips)
    if len(roles[0]) < _ROLES_OF_A_LIMB:
        roles = [{} for _ in clips]
    usual = [role for role in roles[0] if role not in NOISY or len(roles[0]) < _ROLES_OF_A_BODY]
    offered = {role: role for role in roles[0]}
    # A point goes by its role, so that picking it in one clip finds it in an unlike one.
    for clip, match in zip(clips, roles, strict=True):
        for role, group in sorted(match.items(), key=lambda item: len(item[1])):
            for index in group:
                offered.setdefault((clip.point_names or ())[index], role)
    others = [name for name in points[0] if name not in offered]
    offered |= {name: name for name in others}
    if len(roles[0]) < _ROLES_OF_A_BODY:
        usual += others
    return _Joints([own | role for own, role in zip(points, roles, strict=True)], usual, offered)


def _gather(
    clips: Sequence[Clip], matches: Sequence[PointGroups], names: tuple[str, ...], weights: Floats
) -> MatchedPoints:
    indices = tuple(tuple(match[name] for name in names) for match in matches)
    positions = tuple(
        mean_points(clip.positions, groups)
        for clip, groups in zip(clips, indices, strict=True)
        if clip.positions is not None
    )
    return MatchedPoints(names, weights, positions, indices)


def _nothing_in_common(clips: Sequence[Clip], what: str) -> InstepError:
    described = " and ".join(
        f"{clip.name} ({len(clip.point_names or ())} points, "
        f"{len(clip.channel_names or ())} channels)"
        for clip in clips[:4]
    )
    return InstepError(
        f"{described} have no {what} in common. Give them the same names, correct the joint "
        "match, or use a method for unlike recordings: auto, ctw or gtw."
    )
