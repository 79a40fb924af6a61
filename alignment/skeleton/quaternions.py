"""Unit quaternions (x, y, z, w) on the last axis, broadcast over the others.

scipy's Rotation shares the layout, but costs a third of a second to import.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Bools, Floats, unit_vectors, vector_lengths

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def multiply(first: Floats, second: Floats) -> Floats:
    """The rotation that applies `second`, then `first`."""
    ax, ay, az, aw = _components(first)
    bx, by, bz, bw = _components(second)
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
    """v + w t + q × t, with t = 2 q × v. Written out, as `np.cross` is slow on few vectors."""
    (qx, qy, qz, w), (x, y, z) = _components(rotation), _components(vectors)
    tx, ty, tz = 2 * (qy * z - qz * y), 2 * (qz * x - qx * z), 2 * (qx * y - qy * x)
    return np.stack(
        [
            x + w * tx + (qy * tz - qz * ty),
            y + w * ty + (qz * tx - qx * tz),
            z + w * tz + (qx * ty - qy * tx),
        ],
        axis=-1,
    )


def _components(values: Floats) -> Floats:
    values = np.asarray(values)
    return values.transpose(-1, *range(values.ndim - 1))


def from_euler(order: str, radians: Floats) -> Floats:
    """Turns about the moving axes in `order` ("ZXY"), as a BVH lists them; one angle an axis."""
    rotation = np.broadcast_to(IDENTITY, (*radians.shape[:-1], 4))
    for place, axis in enumerate(order):
        turn = np.zeros(rotation.shape)
        turn[..., "XYZ".index(axis)] = np.sin(radians[..., place] / 2)
        turn[..., 3] = np.cos(radians[..., place] / 2)
        rotation = multiply(rotation, turn) if place else turn
    return rotation


def from_vectors(vectors: Floats) -> Floats:
    """Of (..., 3) rotation vectors: each an axis times the angle about it."""
    half = vector_lengths(vectors)[..., None] / 2
    return np.concatenate([vectors * np.sinc(half / np.pi) / 2, np.cos(half)], axis=-1)


def shortest_arc(start: Floats, end: Floats) -> Floats:
    """From each (..., 3) direction to the other. No rotation where either has no length."""
    start, end = unit_vectors(start), unit_vectors(end)
    cosine = np.sum(start * end, axis=-1, keepdims=True)
    # Between opposite directions, half a turn about any perpendicular will do.
    perpendicular = np.cross(start, np.eye(3)[np.abs(start).argmin(axis=-1)])
    axis = np.where(cosine + 1 < 1e-12, perpendicular, np.cross(start, end))
    return normalise(np.concatenate([axis, cosine + 1], axis=-1))


def slerp(start: Floats, end: Floats, share: Floats) -> Floats:
    """The shorter arc from `start` to `end`; `share` broadcasts against (..., 1)."""
    cosine = np.sum(start * end, axis=-1, keepdims=True)
    angle = np.arccos(np.minimum(np.abs(cosine), 1.0)) / np.pi
    # sinc stays finite where the two are equal.
    mixed = (1 - share) * np.sinc((1 - share) * angle) * start
    mixed = mixed + np.copysign(share * np.sinc(share * angle), cosine) * end
    return mixed / np.linalg.norm(mixed, axis=-1, keepdims=True)


def weighted_mean(rotations: Sequence[Floats], shares: Floats) -> Floats:
    """Of the turns that lead from the heaviest to each: exactly `slerp` for two."""
    base, vector = rotations[int(np.argmax(shares))], np.zeros(3)
    for rotation, share in zip(rotations, shares, strict=True):
        turn = multiply(inverse(base), rotation)
        half = np.arccos(np.minimum(np.abs(turn[..., 3:]), 1.0))
        vector = vector + share * turn[..., :3] / np.copysign(np.sinc(half / np.pi), turn[..., 3:])
    return multiply(base, from_vectors(2 * vector))


def to_euler(order: str, rotations: Floats) -> Floats:
    """The angles of `from_euler` for (frames, ..., 4), without jumps from frame to frame."""
    i, j, k = ("XYZ".index(axis) for axis in order)
    sign = 1 if (j - i) % 3 == 1 else -1
    row = rotate(inverse(rotations), np.eye(3)[i])
    cosine = np.hypot(row[..., i], row[..., j])
    middle = np.arctan2(sign * row[..., k], cosine)
    last = _hold_in_gimbal_lock(np.arctan2(-sign * row[..., j], row[..., i]), cosine > 1e-7)
    rest = multiply(rotations, inverse(from_euler(order[1:], np.stack([middle, last], axis=-1))))
    angles = _wrap(np.stack([2 * np.arctan2(rest[..., i], rest[..., 3]), middle, last], axis=-1))
    # Every rotation has a second set of angles. Cross to it where that is the shorter step.
    twin = _wrap(angles * [1, -1, 1] + np.pi)
    stay, cross = (np.abs(_wrap(to[1:] - angles[:-1])).sum(axis=-1) for to in (angles, twin))
    crossed = np.cumsum(np.insert(cross < stay, 0, False, axis=0), axis=0) % 2 == 1
    larger = np.abs(twin).sum(axis=-1) - np.abs(angles).sum(axis=-1)
    crossed ^= np.where(crossed, larger, -larger).sum(axis=0) > 0
    return np.unwrap(np.where(crossed[..., None], twin, angles), axis=0)


def from_matrix(matrices: Floats) -> Floats:
    """Of (..., 3, 3) rotation matrices; a matrix that is slightly skewed gives one close by."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrices, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its own parts. The largest part is the safest.
    rows = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    )
    largest = np.einsum("ii...->i...", rows).argmax(axis=0)
    return normalise(np.moveaxis(np.take_along_axis(rows, largest[None, None], 0)[0], 0, -1))


def from_transform(matrices: Floats) -> Floats:
    """Of (frames, 4, 4) matrices that also scale. One that mirrors counts as scaling by -1."""
    axes = matrices[:, :3, :3]
    axes = axes / (np.linalg.norm(axes, axis=1, keepdims=True) + 1e-100)
    return from_matrix(np.where((np.linalg.det(axes) < 0)[:, None, None], -axes, axes))


def to_matrix(rotations: Floats) -> Floats:
    return rotate(rotations[..., None, :], np.eye(3)).swapaxes(-1, -2)


def normalise(rotations: Floats) -> Floats:
    """Of unit length; no rotation where there was no length."""
    length = np.linalg.norm(rotations, axis=-1, keepdims=True)
    return np.where(length > 0, rotations / np.where(length > 0, length, 1), IDENTITY)


def make_continuous(rotations: Floats) -> Floats:
    """(frames, ..., 4) with each frame's sign that is nearer to the frame before."""
    flips = np.sum(rotations[1:] * rotations[:-1], axis=-1, keepdims=True) < 0
    return np.where(np.cumsum(np.insert(flips, 0, False, axis=0), axis=0) % 2, -1, 1) * rotations


def _wrap(radians: Floats) -> Floats:
    return (radians + np.pi) % (2 * np.pi) - np.pi


def _hold_in_gimbal_lock(angles: Floats, known: Bools) -> Floats:
    """In gimbal lock the last angle is free, so it stays where it was."""
    frames = np.arange(len(angles)).reshape(-1, *[1] * (angles.ndim - 1))
    latest = np.maximum.accumulate(np.where(known, frames, known.argmax(axis=0)), axis=0)
    return np.take_along_axis(np.where(known, angles, 0.0), latest, axis=0)
