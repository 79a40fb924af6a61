"""Whether a joint match gives something that could be a body."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from alignment._util.arrays import Floats, vector_lengths
from alignment.skeleton.roles import (
    LIMBS,
    HasPoints,
    PointGroups,
    match_roles,
    mean_points,
    sample_poses,
)
from alignment.skeleton.roles.by_name import SIDES, side_of

# All three are loose, so that cartoons, animals and skin markers pass.
_MOST_STRETCH = 2.0
"""A bone's length in its longer poses over that in its shorter ones."""
_MOST_LOPSIDED = 1.7
"""A bone's length over that of its twin."""
_MOST_UNEVEN = 4.0
"""One half of a limb over the other."""
NO_PLAUSIBLE_BODY = "Its joints make no plausible body"


def find_body_fault(clip: HasPoints) -> str | None:
    """Why the clip's joint match gives no plausible body, as a clause; None if it does.

    A match of few roles, or of none, has nothing to contradict, and passes.
    """
    match = match_roles(clip)
    if not match:
        return None
    faults = [*_faults_of_place(clip, match), *_faults_of_length(sample_poses(clip), match)]
    return next(iter(faults), None)


def _faults_of_place(clip: HasPoints, match: PointGroups) -> Iterator[str]:
    names = clip.point_names or ()
    in_limbs = [role for limb in LIMBS for role in limb if role in match]
    for one, other in combinations(in_limbs, 2):
        if match[one] == match[other]:
            yield f"{one} and {other} are both {names[match[one][0]]}"
    if not clip.rig:
        return
    for role in ("hips", "spine", "chest", "neck", "head"):
        if len(match.get(role, ())) != 1:
            continue
        joint = match[role][0]
        above = clip.rig.skeleton.ancestors(joint)
        # A rig that is rooted in a foot has its whole trunk below a limb.
        if side_of(names[joint]) and any(match[part][0] in above for part in in_limbs):
            yield f"{role} is {names[joint]}, which is part of a limb"


def _faults_of_length(poses: Floats, match: PointGroups) -> Iterator[str]:
    # In a picture, a limb that points at the camera has any length.
    if not (np.abs(poses[..., 2]) > 0).any():
        return
    lengths = {}
    for bone in (bone for limb in LIMBS for bone in pairwise(limb)):
        if not all(role in match for role in bone):
            continue
        ends = mean_points(poses, [match[role] for role in bone])
        seen = vector_lengths(ends[:, 0] - ends[:, 1])
        if not (seen := seen[np.isfinite(seen)]).size:
            continue
        short, lengths[bone], long = np.percentile(seen, [20, 50, 80])
        if long > _MOST_STRETCH * short:
            yield f"{bone[0]} and {bone[1]} do not keep their distance"
    for (start, end), length in lengths.items():
        twin = start.replace(*SIDES), end.replace(*SIDES)
        if _differ(length, lengths.get(twin, length), _MOST_LOPSIDED):
            yield f"from {start} to {end} is not about as far as on the other side"
    for top, middle, end in LIMBS:
        upper, lower = lengths.get((top, middle)), lengths.get((middle, end))
        if upper is not None and lower is not None and _differ(upper, lower, _MOST_UNEVEN):
            yield f"{middle} is nowhere near the middle of its limb"


def _differ(one: float, other: float, ratio: float) -> bool:
    return max(one, other) > ratio * min(one, other)
