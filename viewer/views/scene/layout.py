"""Where each body or flat panel stands in the view."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from viewer.views.scene.camera import Camera, CameraTransform
from viewer.views.scene.gl.draw_list import Box

_SHARED_ROOM = 0.66
"""Neighbours stand this share of their full reach apart: they seldom reach for each other."""
_END_ROOM = 0.7
"""What a row's outer bodies need beyond that, in widths."""
_FLOOR_IN_FRONT = 0.55
"""The metres of floor that stay in view around a body's feet."""
_TRACE_SHARE = 0.42
"""Of the view, the least that traces get beside bodies and videos."""
_ALMOST = 0.7
_TRACE_ASPECT = 2.5
"""The width over the height at which traces read best."""
_VIDEO_MARGIN = 0.008
_SNAP_PIXELS = 4
"""A video that is so near to its own size is given it, since resampling would blur it."""


class Extent(NamedTuple):
    """The room that the bodies need from any side, in scene space as the camera sees them."""

    target_height: float
    distance: float
    width: float
    above: float
    below: float
    usual_width: float
    """What the widest of them needs most of the time."""
    rim: Floats
    """(n, 3): points around them all, for an eye on the Z axis."""

    @classmethod
    def around(cls, outlines: Sequence[Floats], whole: bool = False) -> "Extent":
        """The extent of `BodyModel.outline`s. Unless `whole`, a rare far reach may leave it."""
        reach, height = np.concatenate([[[0.3, 0.3]], *outlines]).T
        top = height.max()
        if not whole:
            top = min(top, 1.25 * np.quantile(height, 0.97))
            reach = np.minimum(reach, np.quantile(reach, 0.95))
        reach, height = np.append(reach, _FLOOR_IN_FRONT), np.append(np.clip(height, 0, top), 0)
        sides = [
            [reach, height, 0 * reach],
            [0 * reach, height, reach],
            [0 * reach, height, -reach],
        ]
        usual = max((float(np.median(one[::2, 0])) for one in outlines if len(one)), default=0.0)
        distance = 3.5 * max(top, 2 * reach.max())
        return cls(top / 2, distance, 0, 0, 0, 2 * usual, np.hstack(sides).T).seen_by(Camera())

    def seen_by(self, camera: Camera) -> "Extent":
        """Grown, where the bodies need more room from this camera's height."""
        level = replace(camera, yaw=0)
        x, y = CameraTransform(level, self.target_height, self.distance).project(self.rim)[0].T
        return self._replace(
            width=max(self.width, 2 * x.max()),
            above=max(self.above, -y.min()),
            below=max(self.below, y.max()),
        )

    @property
    def height(self) -> float:
        return self.above + self.below

    def fit_camera(self, camera: Camera, box: Box) -> CameraTransform:
        """The projection under which the bodies fill a box's height."""
        scale = box.height / self.height
        centre = box.left + box.width / 2, box.top + self.above * scale
        return CameraTransform(camera, self.target_height, self.distance, centre, scale)


def arrange(
    widths: Sequence[float], size: tuple[int, int], caption: float, flat: bool = False
) -> list[Box]:
    """Boxes of one height in as many rows as make them largest, with room for a caption below.

    `widths` are in heights. `flat` says that nothing reaches out of its box.
    """
    end_room = 0.0 if flat else _END_ROOM
    count = len(widths)
    choices = {math.ceil(count / rows) for rows in range(1, count + 1)}
    # One row reads best, so more must earn their place.
    columns = max(
        choices,
        key=lambda n: _box_height(widths, n, size, caption, end_room) * (1 + 0.1 * n / count),
    )
    return arrange_in_rows(widths, columns, size, caption, end_room)


def arrange_in_rows(
    widths: Sequence[float],
    columns: int,
    size: tuple[int, int],
    caption: float,
    end_room: float = _END_ROOM,
) -> list[Box]:
    """As `arrange`, with so many boxes in a row. Each row is centred."""
    height = _box_height(widths, columns, size, caption, end_room)
    rows = _split_rows(widths, columns)
    spare = size[1] - len(rows) * (height + caption)
    free = (size[0] - caption - height * _row_width(widths, columns, end_room)) / columns
    gap = min(free, (0.3 if end_room else 0.03) * height)
    boxes = []
    for number, row in enumerate(rows):
        left = (size[0] - sum(row) * height - gap * len(row)) / 2
        top = spare * (number + 1) / (len(rows) + 1) + number * (height + caption)
        for width in row:
            boxes.append(Box(left, top, width * height + gap, height))
            left += boxes[-1].width
    return boxes


def arrange_with_traces(
    widths: Sequence[float],
    count: int,
    size: tuple[int, int],
    caption: float,
    flat: bool,
    traces_first: bool,
) -> list[Box]:
    """As `arrange`, and then `count` boxes for traces, which fill all the room that is left.

    They go beside the others, or below them, where they read better, if that leaves the others
    almost as large.
    """
    width, height = size
    if not widths:
        return _tile(count, Box(0, 0, width, height), caption)
    narrower, lower = (round(side * (1 - _TRACE_SHARE)) for side in size)
    beside, above = (
        arrange(widths, room, caption, flat) for room in ((narrower, height), (width, lower))
    )
    if above[0].height > _ALMOST * beside[0].height:
        return above + _tile(count, Box(0, lower, width, height - lower), caption)
    columns = sum(box.top == beside[0].top for box in beside)
    row = _row_width(widths, columns, 0.0 if flat else _END_ROOM)
    needed = min(math.ceil(row * beside[0].height + caption), narrower)
    boxes = arrange_in_rows(widths, columns, (needed, height), caption, 0.0 if flat else _END_ROOM)
    left, traces_left = (width - needed, 0) if traces_first else (0, needed)
    moved = [box._replace(left=box.left + left) for box in boxes]
    return moved + _tile(count, Box(traces_left, 0, width - needed, height), caption)


def row_width(
    widths: Sequence[float], height: int, caption: float, flat: bool, with_traces: bool
) -> int:
    """The width that has room for one row, and for any traces, in a view of this height."""
    row = _row_width(widths, len(widths), 0.0 if flat else _END_ROOM)
    return math.ceil(
        (row * max(height - 1.5 * caption, 1) + caption) / (1 - _TRACE_SHARE * with_traces)
    )


def body_width(extent: Extent, alone: bool) -> float:
    """The width of a body's box, in heights."""
    shared = max(_SHARED_ROOM * extent.width, min(extent.usual_width, extent.width))
    return (extent.width if alone else shared) / extent.height


def fit_traces(box: Box, margin: float) -> Box:
    """The box less a margin at each side, on whole pixels."""
    width = max(round(box.width - 2 * margin), 1)
    return Box(round(box.left + margin), round(box.top), width, max(round(box.height), 1))


def fit_video(box: Box, size: tuple[int, int]) -> Box:
    """The largest picture of this shape that stands in `box`, on whole pixels."""
    zoom = (1 - 2 * _VIDEO_MARGIN) * min(box.width / size[0], box.height / size[1])
    if abs(zoom - 1) * max(size) < _SNAP_PIXELS:
        zoom = 1.0
    width, height = (max(round(side * zoom), 1) for side in size)
    left = box.left + (box.width - width) / 2
    return Box(round(left), round(box.top + box.height - height), width, height)


def _tile(count: int, room: Box, caption: float) -> list[Box]:
    """Equal boxes that fill the room, each with a caption below."""
    width, height = room.width - caption / 2, room.height - caption / 2

    def tile_size(columns: int) -> tuple[float, float]:
        return max(width / columns, 1), max(height / math.ceil(count / columns) - caption, 1)

    def merit(columns: int) -> float:
        wide, tall = tile_size(columns)
        return min(wide / _TRACE_ASPECT, tall)

    columns = max(range(1, count + 1), key=merit)
    wide, tall = tile_size(columns)
    left, top = room.left + caption / 4, room.top + caption / 2
    places = (divmod(index, columns) for index in range(count))
    return [Box(left + at * wide, top + row * (tall + caption), wide, tall) for row, at in places]


def _box_height(
    widths: Sequence[float], columns: int, size: tuple[int, int], caption: float, end_room: float
) -> float:
    across = (size[0] - caption) / _row_width(widths, columns, end_room)
    return max(
        min(across, (size[1] - caption / 2) / len(_split_rows(widths, columns)) - caption), 1.0
    )


def _row_width(widths: Sequence[float], columns: int, end_room: float) -> float:
    ends = end_room * min(widths) if len(widths) > 1 else 0
    return max(map(sum, _split_rows(widths, columns))) + ends


def _split_rows(widths: Sequence[float], columns: int) -> list[Sequence[float]]:
    return [widths[start : start + columns] for start in range(0, len(widths), columns)]
