"""What a clip remembers of the file it came from."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np

from alignment._util.arrays import Floats, Ints, Pixels
from alignment.core.animation import SourceAnimation
from alignment.core.source_c3d import SourceC3D
from alignment.skeleton.rig import Rig

_TURN_TO_Y_UP = {
    "y": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "z": [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
    "x": [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
    "-y": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
    "-z": [[1, 0, 0], [0, 0, -1], [0, 1, 0]],
    "-x": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
}
UP_AXES = tuple(_TURN_TO_Y_UP)


@dataclass(frozen=True)
class Source:
    path: Path | None = None
    up: str = "y"
    """The file's axis that points up, one of UP_AXES."""
    unit: float = 1.0
    """Metres in one of the file's units."""
    takes: tuple[str, ...] = ()
    """Every recording in the file, where it holds several."""
    take: str | None = None
    assumed: frozenset[str] = frozenset()
    """The load hints ("fps", "up", "unit") that the file omits and that were estimated."""
    unclear: bool = False
    """Whether an estimate or the choice of take is open enough to ask the user about it."""
    notes: tuple[str, ...] = ()
    """Sentences that the user should see: what was assumed, repaired or left out."""
    companions: tuple[Path, ...] = ()
    """Other files that were read, such as the ASF of an AMC."""
    table_columns: tuple[str, ...] = ()
    """Of a table: the columns that the hints `time` and `points` choose from."""
    animation: SourceAnimation | None = None
    """For a clip from glTF or FBX."""
    c3d: SourceC3D | None = None
    in_degrees: bool | None = None
    """OpenSim's flag for all of a table's angles, where the file has it."""

    @property
    def start_frame(self) -> float:
        """The number that the file's author knows the take's first frame by, at the file's rate."""
        return round(self.animation.start * self.animation.fps, 3) if self.animation else 0.0

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read. No export may replace one."""
        return tuple(file for file in (self.path, *self.companions) if file)

    @property
    def turn(self) -> Floats:
        """The rotation matrix from the file's axes to Y-up."""
        return np.array(_TURN_TO_Y_UP[self.up], dtype=float)

    def to_world(self, points: Floats) -> Floats:
        """From the file's axes and units to Y-up metres."""
        return points @ (self.turn.T * self.unit)

    def positions_of(self, rig: Rig) -> Floats:
        """(frames, joints, 3) in Y-up metres, of a rig in the file's axes and units."""
        return self.to_world(rig.in_world()[0])

    def to_file(self, points: Floats) -> Floats:
        return points @ (self.turn / self.unit)


class Decoder(Protocol):
    """Safe to call from any thread, and quickest when asked for pictures in order."""

    @property
    def size(self) -> tuple[int, int]:
        """Upright width and height."""

    def picture(self, index: int, longest_side: int | None = None) -> Pixels:
        """(height, width, 3) upright RGB, shrunk to fit `longest_side`."""


class PersonHint(NamedTuple):
    """Whom to follow in a video: the person at a point of one of the file's pictures."""

    picture: int
    x: float
    y: float
    """Shares of the upright picture's width and height, from its top left corner."""


@dataclass(frozen=True, eq=False)
class Video:
    decoder: Decoder
    indices: Ints
    """The file's picture for each frame of the clip, so that cropping and retiming decode none."""
    between: Floats | None = None
    """`indices` before rounding, where frames fall between pictures."""
    person: PersonHint | Literal["none"] | None = None
    """None leaves the choice to the tracker. With "none", nobody is followed."""
    mirrored: bool = False

    @property
    def moments(self) -> Floats:
        """The fractional picture at each frame."""
        return self.indices.astype(float) if self.between is None else self.between

    def picture(self, frame: int, longest_side: int | None = None) -> Pixels:
        pixels = self.decoder.picture(int(self.indices[frame]), longest_side)
        return np.ascontiguousarray(pixels[:, ::-1]) if self.mirrored else pixels

    def frame_nearest(self, picture: int) -> int:
        """The frame that shows this picture of the file, or else the picture nearest to it."""
        return int(np.abs(self.indices - picture).argmin())

    def at(self, frames: Floats) -> "Video":
        """The video whose frame i shows the fractional `frames[i]` of this one."""
        moments = np.interp(frames, np.arange(len(self.indices)), self.moments)
        return replace(self, indices=np.rint(moments).astype(int), between=moments)
