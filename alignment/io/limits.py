"""How much a file may hold, and the error that every reader raises."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.errors import InstepError

FILE_BYTES = 2 * 2**30
"""Also what a compressed array may unpack to. Video is streamed, so it has no such limit."""
TEXT_BYTES = 2**30
FRAMES = 10_000_000
POINTS = 10_000
CHANNELS = 30_000
VALUES = 200_000_000
"""Numbers in one clip: 1.6 GB."""
PIXELS = 100_000_000
"""In one picture."""
DEPTH = 500
"""Of joints within joints."""
NESTING = 32
"""Of structs and groups within each other."""
ARRAYS = 10_000
"""In one NPZ or MAT file."""
HUGE_COORDINATE = 1e30
"""From here up a coordinate or angle is no measurement. Some programs mark gaps with such."""
HUGE_VALUE = 1e150
"""The same for a channel, which can be a count or a time stamp of any size."""


class Unreadable(InstepError):
    """A fault in the file being read. `load` puts the file's name before the message."""


def check_size(frames: float, points: int = 0, channels: int = 0, joints: int = 0) -> None:
    """Refuse a recording past the limits, before any room is made for it."""
    _check(frames, FRAMES, "frames")
    _check(points + joints, POINTS, "points")
    _check(channels, CHANNELS, "channels")
    # A joint has a position, a rotation and a translation.
    check_values(frames * (3 * points + 10 * joints + channels))


def check_values(count: float) -> None:
    _check(count, VALUES, "numbers")


def _check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise Unreadable(
            f"claims {min(count, 1e300):,.12g} {what}; the limit is {limit:,}. "
            "Export a shorter or smaller part of it."
        )


def check_unpacked(size: int, limit: int, part: str) -> None:
    """Refuse a compressed file that claims more bytes. `part` is what one would read of it."""
    if size > limit:
        raise Unreadable(
            f"unpacks to {size / 2**30:.1f} GiB; the limit is {limit // 2**30} GiB. "
            f"Save the one {part} in a file of its own."
        )


def check_array_count(count: float) -> None:
    if count > ARRAYS:
        raise Unreadable(f"holds more than {ARRAYS:,} arrays, which is the limit.")


def check_nesting(depth: int) -> None:
    if depth > NESTING:
        raise Unreadable(f"nests its structs more than {NESTING} deep, which is the limit.")


def check_depth(depth: int) -> None:
    if depth > DEPTH:
        raise Unreadable(f"nests its joints more than {DEPTH} deep, which is the limit.")


def huge_as_gaps(values: Floats, huge: float = HUGE_VALUE) -> Floats:
    """A copy with NaN for infinities and for numbers too large to have been measured."""
    return np.where(np.abs(values) < huge, values, np.nan)
