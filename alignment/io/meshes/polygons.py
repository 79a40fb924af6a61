"""Faces of any number of corners as triangles."""

import numpy as np

from alignment._util.arrays import Floats, Ints

_MOST_CORNERS_CLIPPED = 200
"""Clipping ears takes cubic time at worst, so a larger face is cut as a fan even if concave."""


def triangulate(corners: Floats, faces: Ints) -> tuple[Ints, Ints]:
    """The triangles (n, 3) into `corners`, and the face of each, in the order of the faces.

    A row of `faces` is the first of its corners and their number.
    """
    triangles, owners = [np.empty((0, 3), int)], [np.empty(0, int)]
    for size in np.unique(faces[faces[:, 1] >= 3, 1]).tolist():
        which = np.flatnonzero(faces[:, 1] == size)
        rings = faces[which, :1] + np.arange(size)
        steps = np.arange(1, size - 1)
        fans = rings[:, np.column_stack([0 * steps, steps, steps + 1])]
        if 3 < size <= _MOST_CORNERS_CLIPPED:
            areas = _areas(corners[fans])
            normals = areas.sum(axis=1)
            for face in np.flatnonzero((np.vecdot(areas, normals[:, None]) < 0).any(axis=1)):
                fans[face] = rings[face][_clip_ears(corners[rings[face]], normals[face])]
        triangles.append(fans.reshape(-1, 3))
        owners.append(np.repeat(which, size - 2))
    order = np.argsort(np.concatenate(owners), kind="stable")
    return np.concatenate(triangles)[order], np.concatenate(owners)[order]


def _areas(triangles: Floats) -> Floats:
    first, second, third = np.moveaxis(triangles, -2, 0)
    return np.cross(second - first, third - first)


def _clip_ears(points: Floats, normal: Floats) -> Ints:
    """The triangles of a concave face. One that crosses itself is cut anyhow."""
    left, triangles = np.arange(len(points)), []
    while len(left) > 3:
        ears = np.column_stack([np.roll(left, 1), left, np.roll(left, -1)])
        corners = points[ears]
        inwards = np.cross(normal, np.roll(corners, -1, axis=1) - corners)
        depths = inwards @ points[left].T - np.vecdot(inwards, corners)[..., None]
        covered = (depths >= 0).all(axis=1) & (ears[..., None] != left).all(axis=1)
        chosen = int(np.argmax((_areas(corners) @ normal > 0) & ~covered.any(axis=1)))
        triangles.append(ears[chosen])
        left = np.delete(left, chosen)
    return np.array([*triangles, left])
