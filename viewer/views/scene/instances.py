"""From scene space to the rows of instance attributes that `gl.shaders` declares."""

import math

import numpy as np

from alignment._util.arrays import Floats
from viewer.views.scene.bodies.parts import Capsules
from viewer.views.scene.camera import CameraTransform, yaw_matrix

_SHADOW_OFFSET = np.array([0.3, 0.0, -0.22])
"""Where the shadow of a point one metre up falls, as the camera sees it."""
_LYING_FLAT = np.array([0.0, 0.9995, 0.0])
_GRID_METRES = 0.5
_SHADOW_BLUR_METRES = 0.05


def capsule_rows(
    transform: CameraTransform,
    capsules: Capsules,
    colours: Floats,
    opacity: Floats | float = 1,
    edge_pixels: float = 1,
    lit: bool = True,
) -> Floats:
    """(capsules, 20) for the capsule shader. Those with a gap, or behind the eye, are left out.

    `colours` broadcast to (capsules, 2, 3), one for each end.
    """
    pixels, nearness, scales = transform.project(capsules.ends)
    scale = (scales[:, :1] + scales[:, 1:]) / 2
    rows = np.empty((len(pixels), 5, 4), np.float32)
    rows[:, :2, :2] = pixels
    rows[:, :2, 2] = nearness * scale
    rows[:, :2, 3] = capsules.radii * scales
    rows[:, 2:4, :3] = colours
    rows[:, 2, 3] = opacity
    rows[:, 3, 3] = edge_pixels if lit else -edge_pixels
    rows[:, 4, :3] = capsules.flattening @ transform.camera.rotation
    rows[:, 4, 3:] = 1 / (4 * transform.distance * scale)
    return rows.reshape(-1, 20)[np.isfinite(scale[:, 0])]


def shadow_rows(
    transform: CameraTransform, capsules: Capsules, background: Floats, darkness: float
) -> Floats:
    """The capsules pressed flat on the floor and blurred, the fainter the higher they were."""
    light = _light(transform)
    heights = np.maximum(capsules.ends[..., 1:2], 0)
    flat = Capsules(capsules.ends + heights * light, capsules.radii * 1.15, _LYING_FLAT)
    strength = darkness / (1 + 0.45 * heights[:, 0, 0] ** 2)
    blur = max(_SHADOW_BLUR_METRES * transform.scale, 1)
    return capsule_rows(transform, flat, background, strength, blur)


def shadow_matrix(transform: CameraTransform) -> Floats:
    """`CameraTransform.matrix` for a mesh that is pressed flat on the floor."""
    flatten = np.eye(4)
    flatten[1, :3] += _light(transform)
    return flatten @ transform.matrix()


def _light(transform: CameraTransform) -> Floats:
    """From a point one metre up to its shadow."""
    return _SHADOW_OFFSET @ yaw_matrix(transform.camera.yaw) - (0, 1, 0)


def ground_line_rows(transform: CameraTransform, width: float, colour: Floats) -> Floats:
    """The floor from its edge: a line across so many metres."""
    end = np.array([[width / 2, 0, 0]]) @ yaw_matrix(transform.camera.yaw)
    line = Capsules.uniform(-end, end, 0.7 / transform.scale)
    return capsule_rows(transform, line, colour, lit=False)


def floor_row(
    transform: CameraTransform, width: float, radius: float, travel: Floats, glow: Floats
) -> Floats:
    """(1, 16): a pool of light with a grid, which slides as the body makes its `travel` (x, z).

    `width` is the room between its neighbours.
    """
    yaw, pitch = transform.camera.yaw, transform.camera.pitch
    radius = min(radius, 0.5 * transform.distance)
    return np.array(
        [
            [*transform.centre, radius * transform.scale, radius * transform.convergence],
            [math.sin(yaw), math.cos(yaw), math.sin(pitch), math.cos(pitch)],
            [*(travel / _GRID_METRES % 1), radius / _GRID_METRES, transform.target_height / radius],
            [*glow, width / 2 / radius],
        ]
    ).reshape(1, -1)
