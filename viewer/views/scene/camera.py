"""How the stage is seen.

Figures side by side are each seen by the same camera from the same angle, and then moved to their
place on the screen. So equal poses look equal, and no orbit hides one figure behind another.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from viewer.views.scene.gl.drawing import Box

DEFAULT_YAW = math.radians(-32)
DEFAULT_PITCH = math.radians(13)
_PITCHES = math.radians(-5), math.radians(89)
_ZOOMS = 0.25, 40.0


@dataclass(frozen=True)
class Camera:
    yaw: float = DEFAULT_YAW
    pitch: float = DEFAULT_PITCH
    zoom: float = 1.0
    focus: tuple[float, float] = (0.5, 0.5)
    """The place in the middle of the view, in shares of the unzoomed view."""

    def orbited(self, yaw: float, pitch: float = 0.0) -> "Camera":
        return replace(self, yaw=self.yaw + yaw, pitch=_within(self.pitch + pitch, _PITCHES))

    def panned(self, x: float, y: float) -> "Camera":
        """The picture moves by these shares of the view."""
        return replace(self, focus=(self.focus[0] - x / self.zoom, self.focus[1] - y / self.zoom))

    def zoomed(self, factor: float, x: float = 0.5, y: float = 0.5) -> "Camera":
        """What is at (x, y), in shares of the view, stays there."""
        closer = replace(self.panned(0.5 - x, 0.5 - y), zoom=_within(self.zoom * factor, _ZOOMS))
        return closer.panned(x - 0.5, y - 0.5)

    def framing(self, box: Box, size: tuple[int, int]) -> "Camera":
        """Filled by a box of the unzoomed view."""
        width, height = size
        focus = (box.left + box.width / 2) / width, (box.top + box.height / 2) / height
        zoom = _within(min(width / box.width, height / box.height), _ZOOMS)
        return replace(self, zoom=zoom, focus=focus)

    def shown(self, box: Box, size: tuple[int, int]) -> Box:
        """Where a box of the unzoomed view is."""
        left = (box.left - self.focus[0] * size[0]) * self.zoom + size[0] / 2
        top = (box.top - self.focus[1] * size[1]) * self.zoom + size[1] / 2
        return Box(left, top, box.width * self.zoom, box.height * self.zoom)

    @cached_property
    def rotation(self) -> Floats:
        """`points @ rotation` has x to the right, y down and z towards the eye."""
        cosine, sine = math.cos(self.pitch), math.sin(self.pitch)
        tilt = np.array([[1, 0, 0], [0, -cosine, sine], [0, sine, cosine]])
        return turn_about_y(-self.yaw) @ tilt


class CameraTransform(NamedTuple):
    """The camera, as it shows one spot of the floor."""

    camera: Camera
    lift: float
    """The height that it looks at."""
    distance: float
    centre: tuple[float, float] = (0.0, 0.0)
    """The pixel at which that height above the spot appears."""
    scale: float = 1.0
    """Pixels to a stage metre there."""

    def project(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Pixels (..., 2), metres towards the eye and pixels to a metre. NaN behind the eye."""
        rotation = self.camera.rotation
        seen = points @ rotation - self.lift * rotation[1]
        left = 1 - seen[..., 2] / self.distance
        scale = self.scale / np.where(left > 0.1, left, np.nan)
        return seen[..., :2] * scale[..., None] + self.centre, seen[..., 2], scale


def turn_about_y(radians: float) -> Floats:
    """`points @ turn` takes +Z towards +X."""
    cosine, sine = math.cos(radians), math.sin(radians)
    return np.array([[cosine, 0, -sine], [0, 1, 0], [sine, 0, cosine]])


def _within(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
