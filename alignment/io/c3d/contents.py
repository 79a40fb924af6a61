"""The sizes that C3D is built on, and what either library makes of a file."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alignment._util.arrays import Floats

BLOCK = 512
"""Bytes. Each section of a file starts on a block."""
LARGEST_WORD = 65_535
"""Counts are stored in 16 bits."""
INTEL, DEC, BIG_ENDIAN = 84, 85, 86
"""The processors, each with its own way to store numbers."""
HEADER_EVENTS = 18
"""The most that the header has room for."""


class C3dHeader(NamedTuple):
    """Under the names that the `c3d` package gives them."""

    point_count: int
    analog_count: int
    first_frame: int
    last_frame: int
    scale_factor: float
    data_block: int
    analog_per_frame: int
    frame_rate: float
    events: list[tuple[float, str]]


@dataclass
class Parameters:
    """Flat lists of numbers or of strings, by names such as "POINT:RATE"."""

    lists: dict[str, list[Any]]

    def texts(self, name: str) -> list[str]:
        return [text.split("\0")[0].strip() for text in self._whole(name) if isinstance(text, str)]

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def numbers(self, name: str) -> Floats:
        values = np.array([v for v in self._whole(name) if not isinstance(v, str)], dtype=float)
        return np.where(np.isfinite(values), values, 0.0)

    def number(self, name: str, default: float = 0.0) -> float:
        return float(next(iter(self.numbers(name)), default))

    def count(self, name: str, default: int = 0) -> int:
        """Counts past 32,767 are stored in signed words, which show them as negative."""
        value = int(self.number(name, default))
        return value % 2**16 if value < 0 else value

    def _whole(self, name: str) -> list[Any]:
        """A list of more than 255 goes on in LABELS2, LABELS3 and so on."""
        values = list(self.lists.get(name, []))
        for part in count(2):
            if f"{name}{part}" not in self.lists:
                break
            values += self.lists[f"{name}{part}"]
        return values


@dataclass
class Contents:
    parameters: Parameters
    points: Floats
    """(frames, points, 3), NaN in gaps."""
    analog: Floats
    """(frames, samples in a frame, channels), scaled."""
    rate: float
    first_frame: int
    """From 1. Events count their time from frame 1, even if that is not stored."""
    header_events: list[tuple[str, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    origins: Floats | None = None
    """(frames, samples in a frame, segments, 3), of the ROTATION group's 4 x 4 matrices."""
    residuals: NDArray[np.float32] | None = None
    """(frames, points): each point's fourth word, as it is stored."""
