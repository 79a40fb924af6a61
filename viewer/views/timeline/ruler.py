"""The timeline's ruler: the reference's time as seconds, as its file's frames, or as timecode."""

import math
from itertools import count
from typing import NamedTuple

from alignment.core.clip import Clip

_LABEL_WIDTHS = {"frames": 56, "timecode": 96}
"""The pixels that a label needs."""
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600)
"""Seconds between the labels of a timecode."""

Ticks = list[list[tuple[float, str]]]
"""As pyqtgraph takes them: the places in seconds and the labels, a list for each size of tick."""


class Ruler(NamedTuple):
    unit: str
    """One of `RULER_UNITS`."""
    fps: float
    start: float
    """The number of the first frame."""

    @classmethod
    def of(cls, clip: Clip, unit: str) -> "Ruler":
        """A glTF or FBX counts as its author did, whatever rate it was read at."""
        animation = clip.source.animation
        return cls(unit, animation.fps if animation else clip.fps, clip.source.start_frame)

    def reading(self, seconds: float) -> str:
        """For so many seconds into the clip."""
        if self.unit == "seconds":
            return f"{seconds:.2f}"
        return self._label(round(self.start + seconds * self.fps))

    def ticks(self, first: float, last: float, pixels: float) -> Ticks | None:
        """On whole frames between these seconds. None leaves plain seconds to the axis."""
        if self.unit == "seconds" or last <= first or pixels < 1:
            return None
        low, high = (self.start + seconds * self.fps for seconds in (first, last))
        step = self._step((high - low) * _LABEL_WIDTHS[self.unit] / pixels)
        part = next((step // parts for parts in (5, 4, 3, 2) if step % parts == 0), step)

        def frames(every: int) -> range:
            return range(math.ceil(low / every - 1e-9) * every, math.floor(high + 1e-9) + 1, every)

        return [
            [((frame - self.start) / self.fps, self._label(frame)) for frame in frames(step)],
            [((frame - self.start) / self.fps, "") for frame in frames(part) if frame % step],
        ]

    @property
    def _frames_a_second(self) -> int:
        """A timecode counts whole frames, and drops none: 30 for 29.97 Hz."""
        return max(round(self.fps), 1)

    def _label(self, frame: int) -> str:
        if self.unit == "frames":
            return str(frame)
        seconds, frames = divmod(abs(frame), self._frames_a_second)
        digits = max(len(str(self._frames_a_second - 1)), 2)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return f"{'-' * (frame < 0)}{clock}:{frames:0{digits}}"

    def _step(self, least: float) -> int:
        """The smallest round number of frames that is at least so many."""
        rate = self._frames_a_second
        if self.unit == "timecode":
            small = [each for each in range(1, math.isqrt(rate) + 1) if rate % each == 0]
            parts = sorted({*small, *(rate // each for each in small)})
            steps = [*parts, *(rate * seconds for seconds in _CLOCK_STEPS)]
            return next((s for s in steps if s >= least), math.ceil(least / steps[-1]) * steps[-1])
        round_numbers = (digit * 10**power for power in count() for digit in (1, 2, 5))
        return next(step for step in round_numbers if step >= least)
