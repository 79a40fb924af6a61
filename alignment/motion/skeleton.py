"""Joint hierarchies and their kinematics, in the axes and units of the file they came from."""

from dataclasses import dataclass

import numpy as np

from alignment.arrays import Floats
from alignment.motion import quaternions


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
