"""Body roles from the shape of a hierarchy, for rigs whose names say too little."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.skeleton.rig import Skeleton
from alignment.skeleton.roles.by_name import SIDES, side_of

_ARM = ("shoulder", "elbow", "hand")
_LEG = ("hip", "knee", "foot", "toe")
_SHORTEST_LIMB = 0.18
"""As a share of the longest way through the body. Fingers and toes fall below it."""
_ALIKE = 0.8
"""The least ratio of the lengths of a left and a right limb."""


class _Limb(NamedTuple):
    fork: int
    """The joint at which it leaves the trunk."""
    joints: list[int]
    length: float


class _Tree:
    """A skeleton, measured. `reach` is the longest way down from a joint, with its own bone."""

    def __init__(self, skeleton: Skeleton, poses: Floats) -> None:
        self.ancestors = skeleton.ancestors
        self.children = [list(below[::-1]) for below in skeleton.children]
        lengths = skeleton.bone_lengths(poses)
        # What changes length is a root's travel, not a bone.
        self.bones = np.where(np.ptp(lengths, axis=0) < 0.5 * lengths.mean(0), lengths.mean(0), 0)
        self.reach = self.bones.copy()
        for joint, parent in reversed(list(enumerate(skeleton.parents))):
            if parent >= 0:
                self.reach[parent] = max(self.reach[parent], self.bones[parent] + self.reach[joint])

    def chain(self, joint: int) -> list[int]:
        """The longest way down from `joint`."""
        joints = [joint]
        while below := self.children[joints[-1]]:
            joints.append(max(below, key=lambda child: self.reach[child]))
        return joints

    def pairs(self) -> list[tuple[_Limb, _Limb]]:
        """At each fork, the two longest unbranched limbs that are alike."""
        forks = [(joint, below) for joint, below in enumerate(self.children) if len(below) > 1]
        across = max((np.sort(self.reach[below])[-2:].sum() for _, below in forks), default=0)
        long = self.reach > _SHORTEST_LIMB * across
        found = []
        for fork, below in forks:
            chains = [self.chain(top) for top in below if long[top]]
            chains = [c for c in chains if all(long[self.children[j]].sum() < 2 for j in c)]
            alike = [self.while_alike(fork, pair) for pair in combinations(chains, 2)]
            best = max(alike, key=lambda pair: min(limb.length for limb in pair), default=None)
            if best and len(best[0].joints) > 2 and best[0].length > _SHORTEST_LIMB * across:
                found.append(best)
        return found

    def while_alike(self, fork: int, chains: tuple[list[int], list[int]]) -> tuple[_Limb, _Limb]:
        """Two chains as far as they are alike in length, which leaves out a prop in one hand."""
        joints = np.array(list(zip(*chains, strict=False)))
        lengths = self.bones[joints].cumsum(axis=0)
        alike = lengths.min(axis=1) > _ALIKE * lengths.max(axis=1)
        last = np.flatnonzero(alike).max(initial=0)
        first, second = (
            _Limb(fork, joints[: last + 1, side].tolist(), lengths[last, side]) for side in (0, 1)
        )
        return first, second

    def main_joints(self, limb: _Limb) -> list[int]:
        """The joints from the start of the two longest bones in a row."""
        joints = [
            limb.joints[0],
            *(j for j in limb.joints[1:] if self.bones[j] > 0.02 * limb.length),
        ]
        bones = self.bones[joints[1:]]
        if len(bones) < 2:
            return []
        # A collar bone can be as long as a forearm, so of near equals the outer pair wins.
        products = bones[:-1] * bones[1:]
        return joints[np.flatnonzero(products >= 0.7 * products.max())[-1] :]


def roles_by_hierarchy(
    skeleton: Skeleton, names: Sequence[str], poses: Floats
) -> dict[str, tuple[int, ...]]:
    """Roles for a body with two legs and two arms, seen in a few (frames, joints, 3) poses."""
    tree = _Tree(skeleton, poses)
    pairs = sorted(tree.pairs(), key=lambda pair: -pair[0].length)[:2]
    if len(pairs) < 2:
        return {}
    legs, arms = sorted(pairs, key=lambda pair: len(tree.ancestors(pair[0].fork)))
    if len(tree.ancestors(legs[0].fork)) == len(tree.ancestors(arms[0].fork)):
        legs, arms = sorted(pairs, key=lambda pair: poses[:, pair[0].fork, 1].mean())
    leg_joints, arm_joints = ([tree.main_joints(limb) for limb in pair] for pair in (legs, arms))
    if not all(leg_joints + arm_joints):
        return {}
    found = _trunk(tree, legs[0].fork, arms)
    left = _leftward(poses, leg_joints, poses[:, arms[0].fork] - poses[:, legs[0].fork])
    for roles, limbs in ((_LEG, leg_joints), (_ARM, arm_joints)):
        for side, joints in zip(SIDES, _left_first(limbs, names, poses, left), strict=True):
            found |= {f"{side}_{role}": j for role, j in zip(roles, joints, strict=False)}
    return {role: (joint,) for role, joint in found.items()}


def _trunk(tree: _Tree, hips: int, arms: tuple[_Limb, _Limb]) -> dict[str, int]:
    chest = arms[0].fork
    found = {"hips": hips, "chest": chest}
    if between := [j for j in tree.ancestors(chest)[1:] if j not in tree.ancestors(hips)]:
        found["spine"] = between[-1]
    if rest := set(tree.children[chest]) - {arm.joints[0] for arm in arms}:
        upward = tree.chain(max(rest, key=lambda joint: tree.reach[joint]))
        found["head"] = upward[-2 if len(upward) > 2 else -1]
        if len(upward) > 1:
            found["neck"] = upward[0]
    return found


def _leftward(poses: Floats, legs: list[list[int]], up: Floats) -> Floats:
    """Knees bend forwards and toes point forwards, which tells left from right."""
    forward = np.zeros_like(up)
    for hip, knee, foot, *toes in legs:
        forward += poses[:, knee] - (poses[:, hip] + poses[:, foot]) / 2
        if toes:
            forward += poses[:, toes[0]] - poses[:, foot]
    return np.cross(up, forward)


def _left_first(
    limbs: list[list[int]], names: Sequence[str], poses: Floats, left: Floats
) -> list[list[int]]:
    if side := side_of(names[limbs[0][0]]):
        return limbs if side == "left" else limbs[::-1]
    first, second = (poses[:, limb[:2]].mean(axis=1) for limb in limbs)
    return limbs if np.sum((first - second) * left) >= 0 else limbs[::-1]
