"""Which points and channels of several clips are the same ones."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.core.clip import Clip
from alignment.skeleton.roles import ROLES, PointGroups, match_roles, mean_points

_NUMBERED = re.compile(r"(point|channel|column|unlabeled)?[ _]?\d+", re.IGNORECASE)


class Columns(NamedTuple):
    """What several clips have in common, in the same order in each."""

    names: tuple[str, ...]
    values: tuple[Floats, ...]
    """(frames, names, 3) points or (frames, names) channels, a clip. Empty without names."""


def shared_roles(clips: Sequence[Clip]) -> list[PointGroups]:
    """For each clip, its points behind the roles that all the clips have."""
    matches = [match_roles(clip) for clip in clips]
    # A copy without a rig, or without names, has the roles of the clip that it copies.
    for index, clip in enumerate(clips):
        for other, match in zip(clips, matches, strict=True):
            if len(match) > len(matches[index]) and not clip.roles and _same_points(clip, other):
                matches[index] = match
    common = [role for role in ROLES if all(role in match for match in matches)]
    return [{role: match[role] for role in common} for match in matches]


def shared_points(clips: Sequence[Clip]) -> list[PointGroups]:
    """For each clip, the points that all the clips have and that are seen at least once."""
    matches = _by_name([clip.point_names or () for clip in clips])
    seen = [_ever_seen(clip.positions) for clip in clips if clip.positions is not None]
    kept = [
        name
        for name in matches[0]
        if all(ever[match[name][0]] for ever, match in zip(seen, matches, strict=True))
    ]
    return [{name: match[name] for name in kept} for match in matches]


def shared_channels(clips: Sequence[Clip]) -> list[PointGroups]:
    return _by_name([clip.channel_names or () for clip in clips])


def points_by_name(clips: Sequence[Clip]) -> Columns:
    """The points that all the clips have, under the first clip's names without its prefix."""
    matches = _by_name([clip.point_names or () for clip in clips])
    own = unprefixed_names(clips[0])
    titles = [name if is_unnamed(own) else own[at] for name, (at,) in matches[0].items()]
    return _pick([clip.positions for clip in clips], matches, titles)


def points_by_role(clips: Sequence[Clip]) -> Columns:
    """The parts of the body that all the clips have."""
    matches = shared_roles(clips)
    return _pick([clip.positions for clip in clips], matches, list(matches[0]))


def channels_by_name(clips: Sequence[Clip]) -> Columns:
    matches = shared_channels(clips)
    return _pick([clip.channels for clip in clips], matches, list(matches[0]))


def find_name(names: Sequence[str], wanted: Sequence[str]) -> int | None:
    """The place of the first `wanted` name that is there, exactly or else as `normalise_name`."""
    for name in wanted:
        if name in names:
            return names.index(name)
        if normalise_name(name) in (normal := [normalise_name(each) for each in names]):
            return normal.index(normalise_name(name))
    return None


def _pick(
    tables: Sequence[Floats | None], matches: Sequence[PointGroups], titles: Sequence[str]
) -> Columns:
    groups = ([*match.values()] for match in matches)
    values = map(mean_points, map(np.asarray, tables), groups) if titles else ()
    return Columns(tuple(titles), tuple(values))


def is_unnamed(names: Sequence[str]) -> bool:
    return all(_NUMBERED.fullmatch(name) for name in names)


def normalise_name(name: str) -> str:
    """A name without its namespace, letter case and punctuation."""
    return re.sub(r"[\s_.]+", "", name.rsplit(":", 1)[-1]).casefold()


def _ever_seen(positions: Floats) -> Bools:
    seen = np.isfinite(positions[0, :, 0])
    return seen if seen.all() else np.logical_or.reduce(np.isfinite(positions[:, :, 0]))


def _same_points(clip: Clip, other: Clip) -> bool:
    names, others = clip.point_names or (), other.point_names or ()
    return len(names) == len(others) and (names == others or is_unnamed(names))


def _by_name(lists: Sequence[Sequence[str]]) -> list[PointGroups]:
    """By name; by position where the counts agree and the names are equal or only numbers."""
    named = [names for names in lists if names is lists[0] or names != lists[0]]
    named = [names for names in named if not is_unnamed(names)] or [lists[0]]
    if len({len(names) for names in lists}) == 1 and all(names == named[0] for names in named):
        return [{name: (at,) for at, name in enumerate(_distinct(named[0]))}] * len(lists)
    if any(is_unnamed(names) for names in lists):
        return [{} for _ in lists]
    places = [_places(names) for names in lists]
    common = [key for key in places[0] if all(key in each for each in places)]
    titles = _distinct(lists[0])
    return [{titles[places[0][key]]: (each[key],) for key in common} for each in places]


def _places(names: Sequence[str]) -> dict[str, int]:
    """Namespaces count only where they tell a clip's own names apart."""
    keys = [normalise_name(name) for name in names]
    if len(set(keys)) < len(set(names)):
        keys = [normalise_name(name.replace(":", "/")) for name in names]
    return {key: at for at, key in enumerate(_distinct(keys))}


def _distinct(names: Sequence[str]) -> Sequence[str]:
    if len(set(names)) == len(names):
        return names
    counts: dict[str, int] = {}
    titles = []
    for name in names:
        counts[name] = counts.get(name, 0) + 1
        titles.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return titles


def unprefixed_names(clip: Clip) -> tuple[str, ...]:
    """The names of the points without the performer's prefix, if that leaves them distinct."""
    names = clip.point_names or ()
    short = tuple(name.rpartition(":")[2] for name in names)
    return short if len(set(short)) == len(short) else names
