"""From solids on the stage to the rows that the shaders draw."""

import math

import numpy as np

from alignment._util.arrays import Floats
from viewer.views.scene.bodies.parts import Solids
from viewer.views.scene.camera import CameraTransform, turn_about_y

_SUN = np.array([0.3, 0.0, -0.22])
"""Where the shadow of a point one metre up falls, as the camera sees it."""
_LYING_FLAT = np.array([0.0, 0.9995, 0.0])
_SQUARE = 0.5
_SHADOW_BLUR = 0.05


def solid_rows(
    lens: CameraTransform,
    solids: Solids,
    colours: Floats,
    opacity: Floats | float = 1,
    softness: float = 1,
) -> Floats:
    """`colours` broadcast to (solids, 2, 3). Solids with a gap are left out."""
    pixels, nearness, scales = lens.project(solids.ends)
    scale = (scales[:, :1] + scales[:, 1:]) / 2
    rows = np.empty((len(pixels), 5, 4), np.float32)
    rows[:, :2, :2] = pixels
    rows[:, :2, 2] = nearness * scale
    rows[:, :2, 3] = solids.radii * scales
    rows[:, 2:4, :3] = colours
    rows[:, 2, 3] = opacity
    rows[:, 3, 3] = softness
    rows[:, 4, :3] = solids.flattening @ lens.camera.rotation
    rows[:, 4, 3:] = 1 / (4 * lens.distance * scale)
    return rows.reshape(-1, 20)[np.isfinite(scale[:, 0])]


def shadow_rows(lens: CameraTransform, solids: Solids, canvas: Floats, darkness: float) -> Floats:
    sun = _SUN @ turn_about_y(lens.camera.yaw) - (0, 1, 0)
    heights = np.maximum(solids.ends[..., 1:2], 0)
    fallen = Solids(solids.ends + heights * sun, solids.radii * 1.15, _LYING_FLAT)
    strength = darkness / (1 + 0.45 * heights[:, 0, 0] ** 2)
    blur = max(_SHADOW_BLUR * lens.scale, 1)
    return solid_rows(lens, fallen, canvas, strength, blur)


def floor_row(
    lens: CameraTransform, width: float, radius: float, shift: Floats, glow: Floats
) -> Floats:
    """A pool of light with a grid, which has slid by `shift` (x, z) under a travelling figure.

    `width` is the room between its neighbours.
    """
    yaw, pitch = lens.camera.yaw, lens.camera.pitch
    radius = min(radius, 0.5 * lens.distance)
    return np.array(
        [
            [*lens.centre, radius * lens.scale, radius / lens.distance],
            [math.sin(yaw), math.cos(yaw), math.sin(pitch), math.cos(pitch)],
            [*(shift / _SQUARE % 1), radius / _SQUARE, lens.lift / radius],
            [*glow, width / 2 / radius],
        ]
    ).reshape(1, -1)


def rods(starts: Floats, ends: Floats, radius: Floats | float) -> Solids:
    """Round solids of even thickness; balls where a start is its end."""
    radii = np.broadcast_to(np.reshape(radius, (-1, 1)), (len(starts), 2))
    return Solids(np.stack([starts, ends], axis=1), radii, np.zeros(3))
