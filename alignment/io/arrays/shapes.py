"""What an array is, by its shape: channels, points or a stack of pictures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from alignment._util.arrays import Floats, Pixels
from alignment.core.clip import numbered_names
from alignment.core.source import Video
from alignment.io.hints import Request
from alignment.io.limits import HUGE_COORDINATE, Unreadable, check_size, huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.columns import Column
from alignment.io.tables.meaning import interpret_columns
from alignment.io.time_axis import time_first

_SMALLEST_PICTURE = 32


def interpret_array(
    values: Any,
    labels: Mapping[int, Sequence[str]],
    frames: int | None,
    matlab: bool,
    request: Request,
) -> Recording:
    """Take an array as pictures, points or channels, by its shape.

    `labels` are the file's lists of names by their length; `frames` is known or None.
    """
    if not values.size:
        raise Unreadable("holds an empty array. Check the export.")
    if values.ndim != 3 or values.shape[2] != 3 or matlab:
        values = values.reshape([size for size in values.shape if size > 1] or [1])
    if _is_film(values.shape):
        return Recording(video=as_video(values, matlab), usual_fps=25.0)
    if values.ndim > 3:
        raise Unreadable(
            f"holds an array of shape {values.shape}. Save one recording as (frames, channels) "
            "or (frames, points, 3)."
        )
    with np.errstate(invalid="ignore", over="ignore"):
        values = values.astype(float)
    values = huge_as_gaps(values)
    if values.ndim == 3:
        return _of_three_axes(values, labels, frames)
    values = values.reshape(len(values), -1)
    notes: list[str] = []
    values = time_first(values, labels, frames, notes)
    width = values.shape[1]
    if width not in labels and not width % 3 and width // 3 in labels:
        points = values.reshape(len(values), -1, 3)
        return Recording(points=points, point_names=labels[width // 3], notes=notes)
    if frames is None and (matlab or width in labels):
        columns = list(map(Column, labels.get(width, [""] * width), values.T))
        return interpret_columns(columns, Recording(notes=notes), request)
    names = labels.get(width, numbered_names("channel", width))
    return Recording(channels=values, channel_names=names, notes=notes)


def check_shape(shape: Sequence[int]) -> None:
    """Refuse an array past the limits, before it is unpacked."""
    if not _is_film([size for size in shape if size > 1]):
        check_size(max(shape), channels=math.prod(shape) // max(1, *shape))


def _is_film(shape: Sequence[int]) -> bool:
    if len(shape) not in (3, 4) or sorted(shape)[-2] < _SMALLEST_PICTURE:
        return False
    return 3 in shape[2:] and sorted(shape)[1] > 4 if len(shape) == 4 else min(shape) > 9


def _of_three_axes(
    values: Floats, labels: Mapping[int, Sequence[str]], frames: int | None
) -> Recording:
    notes: list[str] = []
    for size in (3, 2, 4):
        axes = [axis for axis in (2, 1, 0) if values.shape[axis] == size]
        # A fourth coordinate of ones makes them homogeneous.
        if axes and (size < 4 or not (np.abs(values.take(3, axes[0]) - 1) > 0).any()):
            points = time_first(np.moveaxis(values, axes[0], 2), labels, frames, notes)[..., :3]
            names = labels.get(points.shape[1], numbered_names("point", points.shape[1]))
            points = np.pad(points, ((0, 0), (0, 0), (0, 3 - points.shape[2])))
            up = "-y" if size == 2 else "y"
            return Recording(points=points, point_names=names, usual_up=up, notes=notes)
    time = values.shape.index(frames) if frames in values.shape else int(np.argmax(values.shape))
    channels = np.moveaxis(values, time, 0).reshape(values.shape[time], -1)
    return Recording(channels=channels, channel_names=numbered_names("channel", channels.shape[1]))


class _Stack:
    def __init__(self, pictures: Any) -> None:
        self._pictures = pictures
        some = pictures[:: len(pictures) // 20 + 1]
        known = some[np.abs(some) < HUGE_COORDINATE] if some.dtype.kind == "f" else some
        self._black, top = min(float(known.min(initial=0)), 0.0), float(known.max(initial=0))
        self._white = 255.0 if pictures.dtype == np.uint8 and top > 1 else top or 1.0

    @property
    def size(self) -> tuple[int, int]:
        return self._pictures.shape[2], self._pictures.shape[1]

    def picture(self, index: int, longest_side: int | None = None) -> Pixels:
        values = self._pictures[index]
        if longest_side and (shrink := max(self.size) / longest_side) > 1:
            counts = (max(1, round(side / shrink)) for side in values.shape[:2])
            values = values[np.ix_(*((np.arange(n) * shrink).astype(int) for n in counts))]
        shades = np.nan_to_num(values.astype(float)).clip(self._black, self._white) - self._black
        pixels = np.rint(shades * (255 / (self._white - self._black))).astype(np.uint8)
        return np.ascontiguousarray(pixels if pixels.ndim == 3 else np.stack([pixels] * 3, axis=2))


def as_video(values: Any, matlab: bool) -> Video:
    """A stack of pictures as a video. MATLAB puts time last, and NumPy first."""
    last = values.shape[3] != 3 if values.ndim == 4 else matlab
    pictures = np.moveaxis(values, -1, 0) if last else values
    return Video(_Stack(pictures), np.arange(len(pictures)))
