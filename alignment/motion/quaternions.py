"""Unit quaternions (x, y, z, w) on the last axis, broadcast over the others.

scipy's Rotation shares the layout, but costs a third of a second to import.
"""

import numpy as np

from alignment.arrays import Floats

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def multiply(first: Floats, second: Floats) -> Floats:
    """The rotation that applies `second`, then `first`."""
    ax, ay, az, aw = np.moveaxis(first, -1, 0)
    bx, by, bz, bw = np.moveaxis(second, -1, 0)
    return np.stack(
        [
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
            aw * bw - ax * bx - ay * by - az * bz,
        ],
        axis=-1,
    )


def inverse(rotation: Floats) -> Floats:
    return rotation * np.array([-1.0, -1.0, -1.0, 1.0])


def rotate(rotation: Floats, vectors: Floats) -> Floats:
    axis, w = rotation[..., :3], rotation[..., 3:]
    twice = 2 * np.cross(axis, vectors)
    return vectors + w * twice + np.cross(axis, twice)


def from_euler(order: str, radians: Floats) -> Floats:
    """Turns about the moving axes in `order` ("ZXY"), as a BVH lists them; one angle an axis."""
    rotation = np.broadcast_to(IDENTITY, (*radians.shape[:-1], 4))
    for place, axis in enumerate(order):
        turn = np.zeros(rotation.shape)
        turn[..., "XYZ".index(axis)] = np.sin(radians[..., place] / 2)
        turn[..., 3] = np.cos(radians[..., place] / 2)
        rotation = multiply(rotation, turn) if place else turn
    return rotation


def slerp(start: Floats, end: Floats, share: Floats) -> Floats:
    """The shorter arc from `start` to `end`; `share` broadcasts against (..., 1)."""
    cosine = np.sum(start * end, axis=-1, keepdims=True)
    angle = np.arccos(np.minimum(np.abs(cosine), 1.0)) / np.pi
    # sinc stays finite where the two are equal.
    mixed = (1 - share) * np.sinc((1 - share) * angle) * start
    mixed = mixed + np.copysign(share * np.sinc(share * angle), cosine) * end
    return mixed / np.linalg.norm(mixed, axis=-1, keepdims=True)
