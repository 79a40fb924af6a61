"""What a few poses tell about the build of a clip's performer."""

import re
from functools import cached_property

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.core.clip import Clip
from alignment.features.body import body_size
from alignment.skeleton.roles import both_sides, match_roles

_LIMBS = both_sides("shoulder", "elbow", "hand", "hip", "knee", "foot")
_MOST_JOINT_CENTRES = 35
"""More points than this, with no hierarchy, are markers on the skin."""
_PELVIC_MARKER = re.compile(r"[ap]sis?\b|[_.]i[ap]s\b|[lr][fb]wt\b", re.IGNORECASE)
_RACKET = re.compile("racket|racquet", re.IGNORECASE)


class Anatomy:
    def __init__(self, sample: Clip) -> None:
        assert sample.positions is not None
        self.poses = sample.positions
        self.names = sample.point_names or ()
        self.rig = sample.rig
        self.parents = sample.rig.skeleton.parents if sample.rig else (-1,) * len(self.names)
        self.roles = match_roles(sample)
        self.size = body_size(sample)

    def at(self, *roles: str) -> Floats:
        """(poses, 3): the middle of some roles."""
        return np.mean([self.poses[:, list(self.roles[role])].mean(axis=1) for role in roles], 0)

    def has(self, *roles: str) -> bool:
        return all(role in self.roles for role in roles)

    @cached_property
    def seen(self) -> Bools:
        return np.asarray(np.isfinite(self.poses[:, :, 0]).any(axis=0))

    @cached_property
    def is_person(self) -> bool:
        """Whether there are joint centres for a whole mannequin."""
        if not self.has(*_LIMBS):
            return False
        if self.rig is None:
            on_skin = any(map(_PELVIC_MARKER.search, self.names))
            return len(self.names) <= _MOST_JOINT_CENTRES and not on_skin
        return not any("tail" in name.lower() for name in self.names) or self._stands_upright()

    @cached_property
    def children(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.parents]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                found[parent].append(joint)
        return found

    def below(self, joint: int) -> list[int]:
        found = list(self.children[joint])
        for descendant in found:
            found.extend(self.children[descendant])
        return found

    def above(self, joint: int) -> list[int]:
        """From the root down to the joint itself."""
        chain = [joint]
        while self.parents[chain[-1]] >= 0:
            chain.append(self.parents[chain[-1]])
        return chain[::-1]

    @cached_property
    def bone_lengths(self) -> Floats:
        """To each joint from its parent. 0 for roots and for helpers, whose bones stretch."""
        ends = [joint if parent < 0 else parent for joint, parent in enumerate(self.parents)]
        lengths = np.nan_to_num(np.linalg.norm(self.poses - self.poses[:, ends], axis=2))
        usual = lengths.mean(axis=0)
        return np.where(lengths.std(axis=0) < 0.2 * usual, usual, 0.0)

    @cached_property
    def racket(self) -> tuple[int, int] | None:
        """The grip and the tip of a bone that is named as a racket."""
        for joint, name in enumerate(self.names):
            if _RACKET.search(name) and self.children[joint]:
                tip = self.below(joint)[-1]
                if distance(self.poses[:, joint], self.poses[:, tip]) > 0.1 * self.size:
                    return joint, tip
        return None

    def _stands_upright(self) -> bool:
        trunk = self.at(*both_sides("shoulder")) - self.at(*both_sides("hip"))
        return typical(unit(trunk)[:, 1]) > 0.6


def typical(values: Floats) -> float:
    """The median of what is not a gap, or 0."""
    seen = np.sort(values[np.isfinite(values)])
    return float(seen[len(seen) // 2]) if len(seen) else 0.0


def distance(first: Floats, second: Floats) -> float:
    return typical(np.linalg.norm(first - second, axis=-1))


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-24)
