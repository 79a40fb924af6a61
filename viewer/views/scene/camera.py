"""The orbit camera and its projection.

Bodies side by side are each seen by the same camera from the same angle, and then moved to their
place on the screen. So equal poses look equal, and no orbit hides one body behind another.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.skeleton.heading import rotate_about_y
from viewer.views.scene.gl.draw_list import Box

DEFAULT_YAW = math.radians(-32)
DEFAULT_PITCH = math.radians(13)
_PITCHES = math.radians(-5), math.radians(90)
_ZOOMS = 0.25, 40.0
_NEAR_PLANE = 0.1
"""As a share of the camera's distance."""
VIEWS = {
    "three-quarter": (DEFAULT_YAW, DEFAULT_PITCH),
    "front": (0.0, 0.0),
    "side": (-math.pi / 2, 0.0),
    "top": (0.0, math.pi / 2),
}
"""The yaw and pitch of the named views. All but the first are orthographic."""


@dataclass(frozen=True)
class Camera:
    """An angle on the bodies, and a pan and zoom of the whole view. Methods return a new one."""

    yaw: float = DEFAULT_YAW
    pitch: float = DEFAULT_PITCH
    zoom: float = 1.0
    focus: tuple[float, float] = (0.5, 0.5)
    """The place in the middle of the view, in shares of the unzoomed view."""
    orthographic: bool = False

    @property
    def unzoomed(self) -> "Camera":
        """The same angle, without pan and zoom."""
        return Camera(self.yaw, self.pitch, orthographic=self.orthographic)

    def look_from(self, view: str) -> "Camera":
        """Turn to one of `VIEWS`."""
        yaw, pitch = VIEWS[view]
        return replace(self, yaw=yaw, pitch=pitch, orthographic=view != "three-quarter")

    def orbit(self, yaw: float, pitch: float = 0.0) -> "Camera":
        """Turn about the bodies by these radians, in perspective."""
        pitch = _clamp(self.pitch + pitch, _PITCHES)
        return replace(self, yaw=self.yaw + yaw, pitch=pitch, orthographic=False)

    def pan(self, x: float, y: float) -> "Camera":
        """Move the picture by these shares of the view."""
        return replace(self, focus=(self.focus[0] - x / self.zoom, self.focus[1] - y / self.zoom))

    def zoom_at(self, factor: float, x: float = 0.5, y: float = 0.5) -> "Camera":
        """Zoom so that what is at (x, y), in shares of the view, stays there."""
        closer = replace(self.pan(0.5 - x, 0.5 - y), zoom=_clamp(self.zoom * factor, _ZOOMS))
        return closer.pan(x - 0.5, y - 0.5)

    def frame_box(self, box: Box, size: tuple[int, int]) -> "Camera":
        """Pan and zoom until a box of the unzoomed view fills the view."""
        width, height = size
        focus = (box.left + box.width / 2) / width, (box.top + box.height / 2) / height
        zoom = _clamp(min(width / box.width, height / box.height), _ZOOMS)
        return replace(self, zoom=zoom, focus=focus)

    def map_box(self, box: Box, size: tuple[int, int]) -> Box:
        """Where a box of the unzoomed view appears."""
        left = (box.left - self.focus[0] * size[0]) * self.zoom + size[0] / 2
        top = (box.top - self.focus[1] * size[1]) * self.zoom + size[1] / 2
        return Box(left, top, box.width * self.zoom, box.height * self.zoom)

    @cached_property
    def rotation(self) -> Floats:
        """`points @ rotation` has x to the right, y down and z towards the eye."""
        cosine, sine = math.cos(self.pitch), math.sin(self.pitch)
        tilt = np.array([[1, 0, 0], [0, -cosine, sine], [0, sine, cosine]])
        return yaw_matrix(-self.yaw) @ tilt


class CameraTransform(NamedTuple):
    """The projection from one body's scene space to device pixels."""

    camera: Camera
    target_height: float
    """The height that it looks at."""
    distance: float
    centre: tuple[float, float] = (0.0, 0.0)
    """The pixel at which that height above the origin appears."""
    scale: float = 1.0
    """Pixels to a metre of scene space there."""

    @property
    def convergence(self) -> float:
        """The share of its distance from the eye that a point loses by coming a metre nearer."""
        return 0.0 if self.camera.orthographic else 1 / self.distance

    def matrix(self) -> Floats:
        """(4, 4): `project` for homogeneous rows, to pixels and OpenGL's depth."""
        seen = np.eye(4)
        seen[:3, :3] = self.camera.rotation
        seen[3, :3] = -self.target_height * self.camera.rotation[1]
        lens = np.diag([self.scale, self.scale, -1 / (2 * self.distance), 1])
        lens[2, 3] = -self.convergence
        lens[2:, :2] = np.outer(lens[2:, 3], self.centre)
        return seen @ lens

    def project(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Pixels (..., 2), metres towards the eye and pixels to a metre. NaN behind the eye."""
        rotation = self.camera.rotation
        seen = points @ rotation - self.target_height * rotation[1]
        depth = 1 - seen[..., 2] * self.convergence
        scale = self.scale / np.where(depth > _NEAR_PLANE, depth, np.nan)
        return seen[..., :2] * scale[..., None] + self.centre, seen[..., 2], scale


@lru_cache(maxsize=8)
def yaw_matrix(radians: float) -> Floats:
    """The read-only matrix of `rotate_about_y`: `points @ matrix` takes +Z towards +X."""
    matrix = rotate_about_y(np.eye(3), radians)
    matrix.flags.writeable = False
    return matrix


def _clamp(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
