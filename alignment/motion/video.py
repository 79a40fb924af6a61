"""The pictures of a clip, decoded on demand."""

from dataclasses import dataclass
from typing import Protocol

from alignment.arrays import Ints, Pixels


class Decoder(Protocol):
    """Safe to call from any thread, and quickest when asked for pictures in order."""

    @property
    def size(self) -> tuple[int, int]:
        """Upright width and height."""

    def picture(self, index: int, longest_side: int | None = None) -> Pixels:
        """(height, width, 3) upright RGB, shrunk to fit `longest_side`."""


@dataclass(frozen=True, eq=False)
class Video:
    decoder: Decoder
    indices: Ints
    """The file's picture for each frame of the clip, so that cropping and retiming decode none."""

    def picture(self, frame: int, longest_side: int | None = None) -> Pixels:
        return self.decoder.picture(int(self.indices[frame]), longest_side)
