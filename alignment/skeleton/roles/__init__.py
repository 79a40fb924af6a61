"""Which points of a clip stand for which parts of a body, so that unlike skeletons can meet."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from alignment.skeleton.rig import Rig
from alignment.skeleton.roles.by_hierarchy import roles_by_hierarchy
from alignment.skeleton.roles.by_layout import roles_by_layout
from alignment.skeleton.roles.by_name import SIDES, roles_by_name

PointGroups: TypeAlias = dict[str, tuple[int, ...]]
"""For each name, the points whose mean stands for it."""


class HasPoints(Protocol):
    """The part of a `Clip` that roles and mirroring read. `Clip` itself builds on this package."""

    @property
    def name(self) -> str: ...
    @property
    def positions(self) -> Floats | None: ...
    @property
    def point_names(self) -> tuple[str, ...] | None: ...
    @property
    def rig(self) -> Rig | None: ...
    @property
    def lead_in(self) -> int: ...
    @property
    def roles(self) -> Mapping[str, str | None]: ...


def both_sides(*parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for side in SIDES for part in parts)


ARMS = both_sides("shoulder", "elbow", "hand")
LEGS = both_sides("hip", "knee", "foot", "toe")
ROLES = ("hips", "spine", "chest", "neck", "head", *ARMS, *LEGS)
"""A hand is the wrist and a foot the ankle."""

_LIMBS = [(f"{side}_{a}", f"{side}_{b}", f"{side}_{c}") for side in SIDES
          for a, b, c in (("shoulder", "elbow", "hand"), ("hip", "knee", "foot"))]  # fmt: skip
_MIDWAY = {"hips": both_sides("hip"), "neck": both_sides("shoulder")}
_POSES_SEEN = 32


def match_roles(clip: HasPoints) -> PointGroups:
    """The roles found, in the order of ROLES: by name, then by shape, then as corrected."""
    if clip.positions is None or clip.point_names is None:
        return {}
    names = clip.point_names
    poses = clip.positions[min(clip.lead_in, len(clip.positions) - 1) :]
    poses = poses[:: max(len(poses) // _POSES_SEEN, 1)]
    seen = np.isfinite(poses[:, :, 0]).mean(axis=0) > 0.25
    found = roles_by_name(names, np.flatnonzero(seen).tolist())
    if clip.rig and seen.all() and not all(role in found for limb in _LIMBS for role in limb):
        found = _complete_limbs(found, roles_by_hierarchy(clip.rig.skeleton, names, poses))
    if not found and not clip.rig:
        found = roles_by_layout(poses)
    found |= _corrections(clip, names)
    for role, (left, right) in _MIDWAY.items():
        if role not in found and found.get(left) and found.get(right):
            found[role] = found[left] + found[right]
    return {role: found[role] for role in ROLES if found.get(role)}


def role_positions(clip: HasPoints) -> dict[str, Floats]:
    """(frames, 3) for each role found."""
    match = match_roles(clip)
    if clip.positions is None or not match:
        return {}
    places = mean_points(clip.positions, list(match.values()))
    return dict(zip(match, places.swapaxes(0, 1), strict=True))


def mean_points(positions: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """(frames, groups, 3): the mean of each group of points, a gap where any of them has one."""
    means = positions.take([group[0] for group in groups], axis=1).astype(float, copy=False)
    for place, group in enumerate(groups):
        if len(group) > 1:
            means[:, place] = positions[:, list(group)].mean(axis=1)
    return means


def _complete_limbs(named: PointGroups, shaped: Mapping[str, tuple[int, ...]]) -> PointGroups:
    """A limb that names give only in part is taken whole from the hierarchy."""
    found = {**shaped, **named}
    for limb in _LIMBS:
        if not all(role in named for role in limb):
            found |= {role: shaped[role] for role in limb if role in shaped}
    return found


def _corrections(clip: HasPoints, names: Sequence[str]) -> PointGroups:
    for role, name in clip.roles.items():
        if role not in ROLES or (name is not None and name not in names):
            raise InstepError(
                f"{clip.name}: the joint match gives {role} the point {name!r}, and one of the "
                "two does not exist. Correct the joint match."
            )
    return {role: () if name is None else (names.index(name),) for role, name in clip.roles.items()}
