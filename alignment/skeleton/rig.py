"""Joint hierarchies and their kinematics, in the axes and units of the file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alignment._util.arrays import Floats, Ints, vector_lengths
from alignment.signal.resample import interpolate, neighbouring_frames
from alignment.skeleton import quaternions

POSITION_CHANNELS = ("Xposition", "Yposition", "Zposition")
_USUAL_ROTATIONS = ("Zrotation", "Xrotation", "Yrotation")


@dataclass(frozen=True, eq=False)
class Skeleton:
    """One entry a point of the clip, parents before their children."""

    parents: tuple[int, ...]
    """-1 for a root."""
    offsets: Floats
    """(joints, 3): where each joint rests in its parent's frame."""
    channels: tuple[tuple[str, ...], ...]
    """What each joint is written with in BVH, in order: "Xposition", "Zrotation" and so on."""
    tips: frozenset[int] = frozenset()
    """Points that only end a bone, such as BVH End Sites. They are named `<parent>_end`."""
    rest: Floats | None = None
    """(joints, 4): each joint's rotation at rest, in formats where joints have their own axes."""

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        """For each joint, the joints that hang from it, in the skeleton's order."""
        found: list[list[int]] = [[] for _ in self.parents]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                found[parent].append(joint)
        return tuple(map(tuple, found))

    def ancestors(self, joint: int) -> list[int]:
        """The joint itself, then its parent, and so on up to its root."""
        chain = [joint]
        while self.parents[chain[-1]] >= 0:
            chain.append(self.parents[chain[-1]])
        return chain

    def descendants(self, joint: int) -> list[int]:
        """Every joint below this one, breadth first."""
        found = list(self.children[joint])
        for descendant in found:
            found.extend(self.children[descendant])
        return found

    def bone_lengths(self, poses: Floats) -> Floats:
        """(frames, joints): each joint's distance from its parent in `poses`; 0 for a root."""
        ends = [joint if parent < 0 else parent for joint, parent in enumerate(self.parents)]
        return vector_lengths(poses - poses[:, ends])

    def at_rest(self) -> "Rig":
        """One frame in the pose that the skeleton was built in."""
        unturned = np.tile(quaternions.IDENTITY, (len(self.parents), 1))
        return Rig(self, (unturned if self.rest is None else self.rest)[None], self.offsets[None])


@dataclass(frozen=True, eq=False)
class Rig:
    """A skeleton in motion."""

    skeleton: Skeleton
    rotations: Floats
    """(frames, joints, 4) quaternions, each relative to the joint's parent."""
    translations: Floats
    """(frames, joints, 3) in the parent's frame, the offset included."""

    def in_world(self) -> tuple[Floats, Floats]:
        """Positions (frames, joints, 3) and rotations (frames, joints, 4) of every joint."""
        positions = np.array(self.translations.swapaxes(0, 1), order="C")
        rotations = np.array(self.rotations.swapaxes(0, 1), order="C")
        for joint, parent in enumerate(self.skeleton.parents):
            if parent >= 0:
                bone = quaternions.rotate(rotations[parent], positions[joint])
                positions[joint] = positions[parent] + bone
                rotations[joint] = quaternions.multiply(rotations[parent], rotations[joint])
        return positions.swapaxes(0, 1), rotations.swapaxes(0, 1)

    def part(self, frames: slice | Ints) -> "Rig":
        return Rig(self.skeleton, self.rotations[frames], self.translations[frames])

    def at(self, frames: Floats) -> "Rig":
        """At fractional frames, held beyond the ends."""
        before, after, share = neighbouring_frames(frames, len(self.rotations))
        ends = self.rotations[before], self.rotations[after]
        rotations = quaternions.slerp(*ends, share[:, None, None])
        return Rig(self.skeleton, rotations, interpolate(self.translations, frames))

    def turned(self, rotation: Floats) -> "Rig":
        """Turned as a whole about the origin. Only the roots get other values."""
        roots = np.less(self.skeleton.parents, 0)[:, None]
        turn = np.where(roots, rotation, quaternions.IDENTITY)
        rotations = quaternions.multiply(turn, self.rotations)
        return Rig(self.skeleton, rotations, quaternions.rotate(turn, self.translations))


def usual_channels(parents: Sequence[int]) -> tuple[tuple[str, ...], ...]:
    """`Skeleton.channels` for a format that has none of its own."""
    return tuple(POSITION_CHANNELS * (parent < 0) + _USUAL_ROTATIONS for parent in parents)


def relative_to_parents(
    parents: Sequence[int], positions: Floats, rotations: Floats
) -> tuple[Floats, Floats]:
    """The rotations and translations of the rig whose `in_world` gives these."""
    above, roots = list(parents), np.less(parents, 0)[:, None]
    back = np.where(roots, quaternions.IDENTITY, quaternions.inverse(rotations[:, above]))
    bones = np.where(roots, positions, positions - positions[:, above])
    return quaternions.multiply(back, rotations), quaternions.rotate(back, bones)
