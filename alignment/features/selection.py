"""The `joints` and `weights` options: which of the shared joints or channels count, how much."""

from collections.abc import Mapping, Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.features.matching import normalise_name
from alignment.skeleton.roles import ARMS, LEGS, ROLES, both_sides, match_roles

NOISY = both_sides("toe")
"""Roles that count only when they are named."""

_GROUPS = {
    "arms": ARMS,
    "legs": LEGS,
    "leftarm": ARMS[:3],
    "rightarm": ARMS[3:],
    "leftleg": LEGS[:4],
    "rightleg": LEGS[4:],
    "hands": both_sides("hand"),
    "feet": both_sides("foot"),
}


def select_features(
    clips: Sequence[Clip],
    options: FeatureOptions,
    usual: Sequence[str],
    offered: Mapping[str, str],
) -> tuple[tuple[str, ...], Floats]:
    """The names that count and their weights, all above 0.

    `usual` counts when nothing is chosen. `offered` leads from each name that a user may give
    to the joint or channel that it means.
    """
    names = list(usual)
    if options.joints:
        names = [
            name for asked in options.joints for name in _resolve(asked, clips, usual, offered)
        ]
    weight_of = dict.fromkeys(names, 1.0)
    if isinstance(options.weights, Mapping):
        for asked, weight in options.weights.items():
            meant = _resolve(asked, clips, usual, offered)
            weight_of |= {name: weight for name in meant if name in weight_of or not options.joints}
    elif options.weights is not None:
        if len(options.weights) != len(weight_of):
            raise InstepError(
                f"There are {len(options.weights)} weights for {len(weight_of)} joints or channels "
                f"({listed(list(weight_of), len(ROLES))}). Give one for each, or give them by name."
            )
        weight_of = dict(zip(weight_of, options.weights, strict=True))
    if not (counted := {name: weight for name, weight in weight_of.items() if weight > 0}):
        raise InstepError("Every weight is 0. Give at least one joint or channel a weight.")
    return tuple(counted), np.array(list(counted.values()))


def _resolve(
    asked: str, clips: Sequence[Clip], usual: Sequence[str], offered: Mapping[str, str]
) -> list[str]:
    if asked in offered:
        return [offered[asked]]
    if (key := normalise_name(asked)) == "body":
        return list(usual)
    group = _GROUPS.get(key, ()) if asked.islower() else ()
    if members := [role for role in group if role in offered and role not in NOISY]:
        return members
    if alike := [meant for name, meant in offered.items() if normalise_name(name) == key]:
        return alike[:1]
    if sides := [role for role in both_sides(key) if role in offered]:
        return sides
    lacking = next((clip for clip in clips if not _has(clip, key)), clips[-1])
    raise InstepError(
        f"{lacking.name}: has no joint or channel {asked!r} that the other clips have too. "
        f"Choose from: {listed(usual, len(ROLES))}."
    )


def _has(clip: Clip, key: str) -> bool:
    roles = match_roles(clip)
    names = (*roles, *(clip.point_names or ()), *(clip.channel_names or ()))
    return key in map(normalise_name, names) or any(role in roles for role in _GROUPS.get(key, ()))
