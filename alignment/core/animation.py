"""What ties a clip to an animation inside a glTF or FBX file, so that it can be put back there."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.signal.resample import neighbouring_frames


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceAnimation:
    """The animation that a clip was read from. Times are seconds on the file's own timeline."""

    format: Literal["glTF", "FBX"]
    version: int
    """2 for glTF. For FBX as it counts: 7400 is 7.4."""
    index: int
    """Among all the file's animations, the empty ones too."""
    name: str
    fps: float
    """The rate in which the file's author counts frames. The clip may have another."""
    start: float
    keyed: tuple[float, float]
    """The first key and the last. In FBX they need not be the ends of the take."""
    contents: tuple[str, ...] = ()
    """What the file holds that no clip does, in words: "meshes", "other animations"."""
    joints: Mapping[str, int] = field(default_factory=dict)
    """The node of each point, by name."""
    is_rig: bool = False
    """Whether those nodes were read as a skeleton, and not as loose points."""
    morphs: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """Each channel by name: a glTF's node and target, or an FBX's blend channel and 0."""
    bind_pose: Mapping[str, Floats] = field(default_factory=dict)
    """By joint, the (4, 4) matrix with which it was bound to a mesh."""
    checksums: Mapping[Path, str] = field(default_factory=dict)
    """Of the files that were read, to tell whether they have changed since."""


class SourceTimes(NamedTuple):
    """The moment of the source's animation that each frame of a clip shows."""

    seconds: Floats
    values: tuple[Floats | None, Floats | None] | None
    """The positions and channels that are the animation at those moments and nothing else.

    A clip that holds other arrays was edited, whichever code did it.
    """

    def at(self, frames: Floats) -> Floats:
        """Where a loop starts again, the source goes on past its last frame up to the next one."""
        seconds = self.seconds
        before, after, share = neighbouring_frames(frames, len(seconds))
        steps = seconds[after] - seconds[before]
        previous = np.maximum(seconds[before] - seconds[np.maximum(before - 1, 0)], 0)
        return seconds[before] + share * np.where(steps < 0, previous, steps)
