"""What an array is, by its shape: channels, points or a stack of pictures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from alignment._util.arrays import Floats, Pixels
from alignment.core.clip import numbered_names
from alignment.core.source import Video
from alignment.io.hints import NONE, Request
from alignment.io.limits import HUGE_COORDINATE, Unreadable, check_size, huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.columns import Column, column_titles
from alignment.io.tables.meaning import interpret_columns
from alignment.io.tables.points import UNSEEN, without_unseen, zeros_as_gaps
from alignment.io.time_axis import time_first

_SMALLEST_PICTURE = 32
_MOST_CONFIDENCE = 1.5
"""The peak of a heat map can pass 1."""
_FEWEST_PIXELS = 30
"""Points that spread this far on two axes are not within a unit of each other on a third."""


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
        return _of_three_axes(values, labels, frames, request)
    values = values.reshape(len(values), -1)
    notes: list[str] = []
    values = time_first(values, labels, frames, notes)
    width = values.shape[1]
    told = request.time is not None or request.points
    if not told and width not in labels and not width % 3 and width // 3 in labels:
        points = values.reshape(len(values), -1, 3)
        return Recording(points=points, point_names=labels[width // 3], notes=notes)
    if told or (frames is None and (matlab or width in labels)):
        columns = list(map(Column, labels.get(width, [""] * width), values.T))
        return interpret_columns(columns, Recording(notes=notes), request)
    names = labels.get(width, numbered_names("channel", width))
    titles = column_titles([Column(name, values[:0]) for name in labels.get(width, [""] * width)])
    return Recording(channels=values, channel_names=names, notes=notes, table_columns=titles)


def check_shape(shape: Sequence[int]) -> None:
    """Refuse an array past the limits, before it is unpacked."""
    if not _is_film([size for size in shape if size > 1]):
        check_size(max(shape), channels=math.prod(shape) // max(1, *shape))


def _is_film(shape: Sequence[int]) -> bool:
    if len(shape) not in (3, 4) or sorted(shape)[-2] < _SMALLEST_PICTURE:
        return False
    return 3 in shape[2:] and sorted(shape)[1] > 4 if len(shape) == 4 else min(shape) > 9


def qualisys_markers(values: Any, labels: Mapping[int, Sequence[str]]) -> Recording:
    """From the (markers, 4, frames) of QTM's MAT files: x, y, z and a residual, in mm."""
    points = huge_as_gaps(values[:, :3].astype(float)).transpose(2, 0, 1)
    names = labels.get(len(values), numbered_names("point", len(values)))
    notes = ["Left out the points' residual."]
    return Recording(points=points, point_names=names, unit=0.001, usual_up="z", notes=notes)


def _of_three_axes(
    values: Floats, labels: Mapping[int, Sequence[str]], frames: int | None, request: Request
) -> Recording:
    given = request.points.layout if request.points else None
    if request.time is not None or (request.points and request.points.columns):
        raise Unreadable("has three axes, and no columns. Give points as a layout, and no time.")
    sizes = (3, 2, 4) if given is None else () if given == NONE else (len(given),)
    # Three named markers may have four numbers each.
    for size in sorted(sizes, key=lambda size: size in labels):
        notes: list[str] = []
        if not (axes := [axis for axis in (2, 1, 0) if values.shape[axis] == size]):
            continue
        points = time_first(np.moveaxis(values, axes[0], 2), labels, frames, notes)
        if layout := given or _layout(points, notes):
            return _as_points(points, layout, labels, notes)
    if given not in (None, NONE):
        raise Unreadable(f"has the shape {values.shape}, with no axis for {given}.")
    time = values.shape.index(frames) if frames in values.shape else int(np.argmax(values.shape))
    channels = np.moveaxis(values, time, 0).reshape(values.shape[time], -1)
    names = numbered_names("channel", channels.shape[1])
    return Recording(channels=channels, channel_names=names, hints_used=True)


def _layout(points: Floats, notes: list[str]) -> str | None:
    """What the last axis of (frames, points, 2 to 4) holds; None if no places."""
    if points.shape[2] == 2:
        return "xy"
    start = max(len(points) // 2 - 150, 0)
    some = huge_as_gaps(points[start : start + 300], HUGE_COORDINATE)
    seen = some[np.isfinite(some).all(axis=2)]
    if not len(seen):
        return "xyz" if points.shape[2] == 3 else None
    last, extent = seen[:, -1], np.ptp(seen[:, :-1], axis=0).max()
    share = last.min() >= 0 and 0 < last.max() <= _MOST_CONFIDENCE
    steps = np.nan_to_num(np.abs(np.diff(some, n=2, axis=0))).sum(axis=(0, 1))
    rough = steps[-1] > 5 * steps[:-1].max()
    if points.shape[2] == 3:
        if not (share and (extent > _FEWEST_PIXELS or rough)):
            return "xyz"
        notes.append("Took its third coordinate for a confidence. To change, set points to xyz.")
        return "xyc"
    if np.mean(np.abs(np.linalg.norm(seen, axis=1) - 1) < 0.02) > 0.9:  # Quaternions.
        return None
    residual = ((last >= 0) | (last == -1)).all() and np.percentile(last, 95) < 0.02 * extent
    return "xyzr" if share or residual else None


def _as_points(
    values: Floats, layout: str, labels: Mapping[int, Sequence[str]], notes: list[str]
) -> Recording:
    """A layout may end in c for a confidence, or in r for a visibility or a residual."""
    axes = len(layout.rstrip("cr"))
    points = np.pad(values[..., :axes], ((0, 0), (0, 0), (0, 3 - axes)))
    if layout.endswith("c"):
        points = without_unseen(points, values[..., -1] < UNSEEN, "confidence", notes)
    # A fourth coordinate of ones only makes them homogeneous.
    elif layout.endswith("r") and (np.abs(values[..., -1] - 1) > 0).any():
        points = without_unseen(points, values[..., -1] < 0, "visibility or residual", notes)
    if layout != "xyz":
        points = zeros_as_gaps(points, notes)
    names = labels.get(points.shape[1], numbered_names("point", points.shape[1]))
    up = "-y" if axes == 2 else "y"
    return Recording(points=points, point_names=names, usual_up=up, notes=notes, hints_used=True)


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
