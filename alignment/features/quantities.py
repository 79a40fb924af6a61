"""The signals that people plot and publish: coordinates, angles and channels, with their units."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, unit_vectors
from alignment.core.clip import Clip
from alignment.core.units import conversion_factor
from alignment.features.common import have_common_points, match_body_frames
from alignment.features.matching import points_by_name, points_by_role, shared_channels
from alignment.features.picture import is_picture
from alignment.features.units import in_common_units
from alignment.skeleton.roles import SIDES

Axes: TypeAlias = Literal["body", "file"]
AXES = ("body", "file")
ANGLES, FORCES, EMG, CHANNELS, POINTS = GROUPS = (
    "Joint angles",
    "Forces, moments and powers",
    "EMG",
    "Other channels",
    "Points",
)

_BODY_AXES = "to the left of the hips", "above the floor", "ahead of the hips"
_PICTURE_AXES = "right of the points' centre", "above the points' centre", "0 in a picture"
_HINGES = {"knee": ("hip", "knee", "foot"), "elbow": ("shoulder", "elbow", "hand")}
_SEGMENTS = {"thigh": ("hip", "knee"), "shank": ("knee", "foot"), "arm": ("shoulder", "elbow")}
_KINETIC = re.compile(r"force|moment|power|torque|grf|(?<![a-z])[fm]\d?[xyz](?![a-z])", re.I)


class Quantity(NamedTuple):
    """One quantity in several clips."""

    name: str
    group: str
    unit: str
    """Empty where the files state none."""
    meaning: str
    values: tuple[Floats, ...]
    """(frames,) a clip, with NaN for gaps."""


def coordinate_signals(clips: Sequence[Clip], axes: Axes = "body") -> list[Quantity]:
    """The points of the same name, and the parts of the body where those are more.

    In the body's frame, takes agree wherever they were performed. In the files' own axes, all are
    in the unit of the first.
    """
    if not have_common_points(clips):
        return []
    named, roles = points_by_name(clips), points_by_role(clips)
    parts = [named, roles] if len(roles.names) > len(named.names) else [named]
    points = {
        name: [own[:, place] for own in part.values]
        for part in parts
        for place, name in enumerate(part.names)
    }
    clouds = [np.stack(own, axis=1) for own in zip(*points.values(), strict=True)]
    meanings: Sequence[str]
    if axes == "file":
        size = clips[0].source.unit
        clouds = [own @ clip.source.turn / size for clip, own in zip(clips, clouds, strict=True)]
        unit, meanings = _length_unit(clips[0]), [f"the file's own {axis}" for axis in "XYZ"]
    else:
        frames = match_body_frames(clips)
        clouds = [frame.local(own) * frame.size for frame, own in zip(frames, clouds, strict=True)]
        unit = "m (estimated)" if any("unit" in c.source.assumed for c in clips) else "m"
        meanings = _BODY_AXES if frames[0].camera is None else _PICTURE_AXES
    return [
        Quantity(
            f"{name} {'XYZ'[k]}", POINTS, unit, meanings[k], tuple(c[:, at, k] for c in clouds)
        )
        for at, name in enumerate(points)
        for k in range(3)
    ]


def angle_signals(clips: Sequence[Clip]) -> list[Quantity]:
    """Angles between the points that stand for the joints. They are no clinical model's."""
    if not have_common_points(clips) or any(is_picture(np.asarray(c.positions)) for c in clips):
        return []
    roles = points_by_role(clips)
    if not roles.names:
        return []
    frames = match_body_frames(clips)
    poses = [frame.local(own) for frame, own in zip(frames, roles.values, strict=True)]

    def direction(side: str, start: str, end: str) -> Iterator[Floats]:
        first, second = (roles.names.index(f"{side}_{part}") for part in (start, end))
        return (unit_vectors(pose[:, second] - pose[:, first]) for pose in poses)

    def has(side: str, parts: Sequence[str]) -> bool:
        return all(f"{side}_{part}" in roles.names for part in parts)

    found = []
    for side in SIDES:
        for joint, parts in _HINGES.items():
            if has(side, parts):
                bones = zip(direction(side, *parts[:2]), direction(side, *parts[1:]), strict=True)
                angles = (np.arccos(np.clip(np.sum(a * b, axis=1), -1, 1)) for a, b in bones)
                meaning = "between the two segments; 0 is straight"
                found.append((f"{side} {joint} flexion", meaning, angles))
        for segment, ends in _SEGMENTS.items():
            if has(side, ends):
                angles = (np.arctan2(way[:, 2], -way[:, 1]) for way in direction(side, *ends))
                meaning = "in the sagittal plane; 0 hangs down, and forward is positive"
                found.append((f"{side} {segment} elevation", meaning, angles))
    return [
        Quantity(name, ANGLES, "deg", meaning, tuple(map(_in_degrees, angles)))
        for name, meaning, angles in found
    ]


def channel_signals(clips: Sequence[Clip]) -> list[Quantity]:
    """The channels that all the clips have, each in the first unit that is stated for it."""
    clips, _ = in_common_units(clips)
    matches, found = shared_channels(clips), []
    for name in matches[0]:
        columns = [(clip, match[name][0]) for clip, match in zip(clips, matches, strict=True)]
        units = (clip.channel_units.get((clip.channel_names or ())[at]) for clip, at in columns)
        unit = " or ".join(dict.fromkeys(filter(None, units)))
        values = tuple(np.asarray(clip.channels)[:, at] for clip, at in columns)
        found.append(Quantity(name, group_of(name, unit), unit, "as recorded", values))
    return found


def unshared_signals(clips: Sequence[Clip]) -> list[Quantity]:
    """The channels that only some of the clips have, as with two laboratories' force plates."""
    found: dict[str, tuple[str, list[Floats]]] = {}
    gaps = [np.broadcast_to(np.nan, clip.n_frames) for clip in clips]
    for index, (clip, match) in enumerate(zip(clips, shared_channels(clips), strict=True)):
        shared = {column for (column,) in match.values()}
        for column, name in enumerate(clip.channel_names or ()):
            if column not in shared:
                unit = clip.channel_units.get(name, "")
                title = name if found.get(name, (unit,))[0] == unit else f"{name} of {clip.name}"
                values = found.setdefault(title, (unit, list(gaps)))[1]
                values[index] = np.asarray(clip.channels)[:, column]
    return [
        Quantity(name, group_of(name, unit), unit, "as recorded", tuple(values))
        for name, (unit, values) in found.items()
    ]


def group_of(channel: str, unit: str) -> str:
    """One of `GROUPS`, as far as a channel's name and unit tell."""

    def is_in(*units: str) -> bool:
        return bool(unit) and any(conversion_factor(unit, each) for each in units)

    if "emg" in channel.lower():
        return EMG
    if _KINETIC.search(channel) or is_in("N", "Nm", "W", "N/kg", "Nm/kg", "W/kg"):
        return FORCES
    if "angle" in channel.lower() or is_in("deg"):
        return ANGLES
    return CHANNELS


def by_group(signals: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The names of (name, group) pairs under each group, in the order of `GROUPS` after others."""
    found: dict[str, list[str]] = {}
    for name, group in signals:
        found.setdefault(group, []).append(name)
    order = sorted(found, key=lambda group: GROUPS.index(group) if group in GROUPS else -1)
    return {group: found[group] for group in order}


def _in_degrees(radians: Floats) -> Floats:
    """Without jumps where a limb swings over the top."""
    seen = np.isfinite(radians)
    radians[seen] = np.unwrap(radians[seen])
    return np.degrees(radians)


def _length_unit(clip: Clip) -> str:
    if "unit" not in clip.source.assumed:
        for name in ("m", "cm", "mm", "in"):
            if math.isclose(conversion_factor(name, "m") or 0, clip.source.unit):
                return name
    return "the file's unit"
