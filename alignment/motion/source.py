"""What a clip remembers of the file it came from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alignment.arrays import Floats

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

    @property
    def turn(self) -> Floats:
        """The rotation matrix from the file's axes to Y-up."""
        return np.array(_TURN_TO_Y_UP[self.up], dtype=float)

    def to_world(self, points: Floats) -> Floats:
        """From the file's axes and units to Y-up metres."""
        return points @ (self.turn.T * self.unit)

    def to_file(self, points: Floats) -> Floats:
        return points @ (self.turn / self.unit)
