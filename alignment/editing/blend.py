"""A weighted mean of clips that are in step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.solving import input_files
from alignment.errors import InstepError
from alignment.features.matching import (
    Columns,
    channels_by_name,
    normalise_name,
    points_by_name,
    points_by_role,
)
from alignment.features.units import in_common_units
from alignment.skeleton import quaternions
from alignment.skeleton.heading import fit_over_floor
from alignment.skeleton.rig import Rig


def blend(clips_in_step: Sequence[Clip], weights: Sequence[float]) -> Clip:
    """The first clip's rig if all have its joints; else the points and channels that all have.

    The others are first turned and moved over the floor to where the first performs.
    A negative weight leads away from its clip.
    """
    clips, first = list(clips_in_step), clips_in_step[0]
    shares = _shares(clips, weights)
    names, points = _common_points(clips)
    channel_names, tables = channels_by_name(in_common_units(clips)[0])
    if not (names or channel_names):
        raise InstepError(
            f"{' and '.join(clip.name for clip in clips)} share no joint, point or channel, "
            "so they cannot be blended. Choose recordings of one kind."
        )
    rig = positions = channels = None
    start = max(clip.lead_in for clip in clips)
    if names:
        moves = [_placing(own[start:], points[0][start:]) for own in points]
        if all(_same_rig(first, clip) for clip in clips):
            rig = _mean_rig(clips, moves, shares)
            positions = first.source.positions_of(rig)
        else:
            moved = zip(moves, points, strict=True)
            positions = _mean([quaternions.rotate(q, own) + by for (q, by), own in moved], shares)
    if channel_names:
        channels = _mean(tables, shares)
    return replace(
        first,
        name="blend",
        rig=rig,
        positions=positions,
        point_names=first.point_names if rig else names or None,
        channels=channels,
        channel_names=channel_names or None,
        video=None,
        roles={},
        lead_in=start,
        trim=None,
        source=replace(first.source, companions=input_files(clips)),
    )


def _shares(clips: Sequence[Clip], weights: Sequence[float]) -> Floats:
    shares = np.array(weights, dtype=float)
    if shares.shape != (len(clips),) or not (np.isfinite(shares).all() and shares.sum() > 0):
        raise InstepError("Give a weight for each clip, and let their sum be above 0.")
    if len({clip.n_frames for clip in clips}) > 1:
        raise InstepError("The clips differ in length. Retime them before blending.")
    return shares / shares.sum()


def _common_points(clips: Sequence[Clip]) -> Columns:
    """By name, or by the parts of the body where that finds more."""
    named = points_by_name(clips)
    if len(named.names) >= 0.8 * len(clips[0].point_names or ()):
        return named
    return max(named, points_by_role(clips), key=lambda columns: len(columns.names))


def _placing(points: Floats, onto: Floats) -> tuple[Floats, Floats]:
    """`fit_over_floor`, with the turn as a quaternion."""
    angle, shift = fit_over_floor(points, onto)
    return quaternions.from_euler("Y", np.array([angle])), shift


def _joint_names(clip: Clip) -> list[str]:
    return [normalise_name(name) for name in clip.point_names or ()]


def _mean(values: Sequence[Floats], shares: Floats) -> Floats:
    """A gap in any clip that has weight is a gap: filling it from the others would jump."""
    return np.sum([share * own for share, own in zip(shares, values, strict=True) if share], axis=0)


def _same_rig(first: Clip, other: Clip) -> bool:
    """Rotations mean the same only if the bones point the same way before they are turned."""
    if not (first.rig and other.rig and _joint_names(first) == _joint_names(other)):
        return False
    ours, theirs = first.rig.skeleton, other.rig.skeleton
    if ours.parents != theirs.parents:
        return False
    bones = [skeleton.offsets[np.greater_equal(ours.parents, 0)] for skeleton in (ours, theirs)]
    return bool(np.vdot(*bones) >= 0.9 * np.linalg.norm(bones[0]) * np.linalg.norm(bones[1]))


def _mean_rig(clips: Sequence[Clip], moves: Sequence[tuple[Floats, Floats]], shares: Floats) -> Rig:
    """The bones keep the first clip's lengths, so the others' travel is scaled to its size."""
    source, rigs = clips[0].source, [clip.rig for clip in clips if clip.rig]
    skeleton = rigs[0].skeleton
    roots = np.less(skeleton.parents, 0)
    sizes = [np.linalg.norm(rig.skeleton.offsets[~roots], axis=1).sum() or 1.0 for rig in rigs]
    back = quaternions.inverse(quaternions.from_matrix(source.turn))
    turns, slides = [], []
    for clip, rig, (turn, shift), size in zip(clips, rigs, moves, sizes, strict=True):
        rotations, scale = np.array(rig.rotations), sizes[0] / size
        upright = quaternions.multiply(turn, quaternions.from_matrix(clip.source.turn))
        rotations[:, roots] = quaternions.multiply(
            quaternions.multiply(back, upright), rotations[:, roots]
        )
        slides.append(skeleton.offsets + scale * (rig.translations - rig.skeleton.offsets))
        travel = quaternions.rotate(turn, clip.source.to_world(rig.translations[:, roots])) + shift
        centre = travel.mean(axis=(0, 1)) * [1, 0, 1]
        growth = scale * source.unit / clip.source.unit
        slides[-1][:, roots] = source.to_file(centre + growth * (travel - centre))
        turns.append(rotations)
    return Rig(skeleton, quaternions.weighted_mean(turns, shares), _mean(slides, shares))
