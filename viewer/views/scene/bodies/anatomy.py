"""What a few poses of a clip tell about the build of its body."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from alignment._util.arrays import Bools, Floats, unit_vectors, vector_lengths
from alignment.core.clip import Clip
from alignment.features.body import body_size, finite_median
from alignment.skeleton.rig import Skeleton
from alignment.skeleton.roles import both_sides, match_roles
from alignment.skeleton.roles.by_name import points_in_region

_LIMBS = both_sides("shoulder", "elbow", "hand", "hip", "knee", "foot")
HIPS = both_sides("hip")
_SHOULDERS = both_sides("shoulder")
_TRUNK_SHARE = 0.37
"""Of an adult's length from the shoulders to the ankles, roughly. For when legs are not seen."""
_MOST_JOINT_CENTRES = 35
"""More points than this, with no hierarchy, are markers on the skin."""


class Anatomy:
    """The size, roles and bones of a body, from a `sample` of its poses."""

    def __init__(self, sample: Clip) -> None:
        assert sample.positions is not None
        self.poses = sample.positions
        self.names = sample.point_names or ()
        self.rig = sample.rig
        self.skeleton = sample.rig.skeleton if sample.rig else _loose_points(len(self.names))
        self.roles = match_roles(sample)
        self.size = body_size(sample)

    def at(self, *roles: str) -> Floats:
        """(poses, 3): the middle of some roles."""
        return np.mean([self.poses[:, list(self.roles[role])].mean(axis=1) for role in roles], 0)

    def has(self, *roles: str) -> bool:
        return all(role in self.roles for role in roles)

    @cached_property
    def seen(self) -> Bools:
        """For each point, whether any pose has it."""
        return np.asarray(np.isfinite(self.poses[:, :, 0]).any(axis=0))

    @cached_property
    def is_person(self) -> bool:
        """Whether there are joint centres for a whole mannequin."""
        if not self.has(*_LIMBS):
            return False
        if self.rig is None:
            on_skin = points_in_region("pelvic_marker", self.names)
            return len(self.names) <= _MOST_JOINT_CENTRES and not on_skin
        return not points_in_region("tail", self.names) or self._stands_upright()

    def chain_to(self, joint: int) -> list[int]:
        """The joints from the root down to this one."""
        return self.skeleton.ancestors(joint)[::-1]

    @cached_property
    def bone_lengths(self) -> Floats:
        """Each joint's distance from its parent; 0 for roots and for helpers, which stretch."""
        lengths = np.nan_to_num(self.skeleton.bone_lengths(self.poses))
        usual = lengths.mean(axis=0)
        return np.where(lengths.std(axis=0) < 0.2 * usual, usual, 0.0)

    @cached_property
    def racket(self) -> tuple[int, int] | None:
        """The grip and the tip of a bone that is named as a racket."""
        for joint in points_in_region("racket", self.names):
            if below := self.skeleton.descendants(joint):
                tip = below[-1]
                if median_distance(self.poses[:, joint], self.poses[:, tip]) > 0.1 * self.size:
                    return joint, tip
        return None

    def _stands_upright(self) -> bool:
        trunk = self.at(*both_sides("shoulder")) - self.at(*both_sides("hip"))
        return finite_median(unit_vectors(trunk)[:, 1]) > 0.6


def body_length(roles: Mapping[str, Floats]) -> float:
    """From the shoulders down the legs to the ankles, of roles (poses, 3). 0 without a trunk."""
    if not all(role in roles for role in (*HIPS, *_SHOULDERS)):
        return 0.0
    hips, shoulders = ((roles[left] + roles[right]) / 2 for left, right in (HIPS, _SHOULDERS))
    lengths = [finite_median(vector_lengths(shoulders - hips))]
    for upper, lower in ("hip", "knee"), ("knee", "foot"):
        pairs = zip(both_sides(upper), both_sides(lower), strict=True)
        sides = [vector_lengths(roles[a] - roles[b]) for a, b in pairs if a in roles and b in roles]
        lengths.append(finite_median(np.concatenate(sides)) if sides else 0.0)
    return float(sum(lengths) if all(lengths) else lengths[0] / _TRUNK_SHARE)


def median_distance(first: Floats, second: Floats) -> float:
    """How far apart two (poses, 3) tracks usually are; 0 if they are never seen together."""
    return finite_median(vector_lengths(first - second))


def _loose_points(count: int) -> Skeleton:
    """The skeleton of points without a hierarchy, in which each is a root."""
    return Skeleton((-1,) * count, np.zeros((count, 3)), ((),) * count)
