"""Which points of a clip stand for which parts of a body, so that unlike skeletons can meet."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from alignment.skeleton.rig import Rig, Skeleton
from alignment.skeleton.roles.by_hierarchy import roles_by_hierarchy
from alignment.skeleton.roles.by_layout import roles_by_layout
from alignment.skeleton.roles.by_name import SIDES, is_vague, roles_by_name, side_of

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

LIMBS = [(f"{side}_{a}", f"{side}_{b}", f"{side}_{c}") for side in SIDES
         for a, b, c in (("shoulder", "elbow", "hand"), ("hip", "knee", "foot"))]  # fmt: skip
_MIDWAY = {"hips": both_sides("hip"), "neck": both_sides("shoulder")}
_POSES_SEEN = 32


def match_roles(clip: HasPoints) -> PointGroups:
    """The roles found, in the order of ROLES: by name, then by shape, then as corrected."""
    if clip.positions is None or clip.point_names is None:
        return {}
    names = clip.point_names
    poses = sample_poses(clip)
    seen = np.isfinite(poses[:, :, 0]).mean(axis=0) > 0.25
    found = roles_by_name(names, np.flatnonzero(seen).tolist())
    if clip.rig and seen.all() and not all(role in found for limb in LIMBS for role in limb):
        found = _complete_by_shape(found, clip.rig.skeleton, names, poses)
    if not found and not clip.rig:
        found = roles_by_layout(poses)
    found |= _corrections(clip, names)
    for role, (left, right) in _MIDWAY.items():
        if role not in found and found.get(left) and found.get(right):
            found[role] = found[left] + found[right]
    return {role: found[role] for role in ROLES if found.get(role)}


def sample_poses(clip: HasPoints) -> Floats:
    """A few poses from all over the performance of a clip that has points."""
    assert clip.positions is not None
    poses = clip.positions[min(clip.lead_in, len(clip.positions) - 1) :]
    return poses[:: max(len(poses) // _POSES_SEEN, 1)]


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


def _complete_by_shape(
    named: PointGroups, skeleton: Skeleton, names: Sequence[str], poses: Floats
) -> PointGroups:
    """Add what the hierarchy suggests, where no good name says otherwise."""
    shaped = roles_by_hierarchy(skeleton, names, poses)
    found = dict(named)
    for limb in LIMBS:
        if not all(role in named for role in limb[:2]):
            for role in limb:
                if role in named and role in shaped and is_vague(named[role][0], names):
                    del found[role]
    trusted = {role: group[0] for role, group in found.items()}
    for role, (joint,) in shaped.items():
        sided = role.startswith(SIDES) or not side_of(names[joint])
        if role not in found and sided and _agrees(role, joint, trusted, skeleton):
            found[role] = (joint,)
    for top, middle, end in LIMBS:
        if end not in found and top in found and middle in found:
            found |= _limb_end(end, found[top][0], found[middle][0], skeleton, poses)
    return found


def _agrees(role: str, joint: int, trusted: Mapping[str, int], skeleton: Skeleton) -> bool:
    """Whether a guess lies in order along its own limb, and in no other that the names give."""
    side = role.partition("_")[0]
    leg = tuple(name for name in LEGS if name.startswith(side))
    own = leg if role in leg else next((limb for limb in LIMBS if role in limb), ())
    above = skeleton.ancestors(joint)
    for other, named in trusted.items():
        if other in own and own.index(other) < own.index(role):
            fits = named in above[1:]
        elif other in own:
            fits = joint in skeleton.ancestors(named)[1:]
        else:
            fits = named not in above if other.startswith(SIDES) else named != joint
        if not fits:
            return False
    return True


def _limb_end(role: str, top: int, middle: int, skeleton: Skeleton, poses: Floats) -> PointGroups:
    """The joint below an elbow or a knee that is about as far from it as the limb's top is."""
    reach = np.linalg.norm(poses[0] - poses[0, middle], axis=1)
    below = [j for j in skeleton.descendants(middle) if 0.5 < reach[j] / (reach[top] or 1e300) < 2]
    return {role: (below[0],)} if below else {}


def _corrections(clip: HasPoints, names: Sequence[str]) -> PointGroups:
    for role, name in clip.roles.items():
        if role not in ROLES or (name is not None and name not in names):
            raise InstepError(
                f"{clip.name}: the joint match gives {role} the point {name!r}, and one of the "
                "two does not exist. Correct the joint match."
            )
    return {role: () if name is None else (names.index(name),) for role, name in clip.roles.items()}
