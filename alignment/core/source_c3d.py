"""What ties a clip to its C3D file, which holds more than the clip does."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceC3D:
    """Frames are those of the clip as it was read, unless they are said to be the file's."""

    checksum: str
    stamp: list[int] | None
    """While the file has this stamp, its checksum need not be taken again."""
    fps: float = 0.0
    """The clip's rate as it was read, by which its `source_times` count."""
    file_rate: float
    first_frame: int
    """The file's number for its first frame."""
    frames_each: int
    """In one frame of the file: more than 1 where its analog data was read as the take."""
    samples: int
    """Analog samples in a frame."""
    analog: tuple[str, ...]
    """The file's analog channels, under the names that a clip gives them."""
    plates: tuple[tuple[str, ...], ...]
    """The channels of each force plate."""
    baseline: tuple[int, int] | None
    """The start and stop of the frames in which the plates are known to be unloaded."""
    contents: tuple[str, ...]
    """In words, what else a new C3D takes from the file."""
    left_out: tuple[str, ...]
    """In words, what it does not."""
    timed: tuple[str, ...]
    """In words, what it takes although retiming makes it untrue."""

    def seconds_at(self, frame: float) -> float:
        """On the clock of the file's events, which starts at frame 1 even if that is not stored."""
        rate = self.file_rate or self.fps / self.frames_each
        return (frame / self.frames_each + self.first_frame - 1) / rate
