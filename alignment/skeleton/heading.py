"""Which way a body faces, and rotations about the vertical."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from alignment._util.arrays import Floats, unit_vectors
from alignment.signal.derivatives import movement_shares
from alignment.skeleton.roles import both_sides

Joints: TypeAlias = Mapping[str, Floats]
"""(frames, 3) by role."""


_UPRIGHT_ENOUGH = -0.2
"""The cosine of the trunk's tilt beyond which its facing cannot be read from one frame."""


_FEWEST_TO_TURN = 6
"""With fewer points than this, a turn is more likely the movement than the facing."""


def heading_of_trunk(joints: Joints) -> Floats | None:
    """From gapless joints; None without a left and a right hip or shoulder."""
    girdles = [
        (joints[left], joints[right])
        for left, right in (both_sides("hip"), both_sides("shoulder"))
        if left in joints and right in joints
    ]
    if not girdles:
        return None
    leftward = unit_vectors(np.sum([unit_vectors(left - right) for left, right in girdles], axis=0))
    up = np.add(*girdles[1]) - np.add(*girdles[0]) if len(girdles) == 2 else np.array([0, 1.0, 0])
    forward = unit_vectors(np.cross(leftward, up))
    return _twist(leftward, np.cross(forward, leftward), forward)


def heading_of_cloud(points: Floats) -> Floats:
    """How far each gapless frame is turned from the cloud's usual shape."""
    plan = plan_view(points)
    plan = plan - plan.mean(axis=1, keepdims=True)
    if plan.shape[1] < _FEWEST_TO_TURN:
        return np.zeros(len(plan))
    weighted = plan.conj() * movement_shares(points)[:, None]
    usual = plan[0]
    for _ in range(12):  # Power iteration, as the full Procrustes mean is an eigenvector.
        usual = (weighted @ usual) @ plan
        usual = usual / (np.linalg.norm(usual) or 1)
    return np.unwrap(np.angle(plan @ usual.conj()))


def rotate_about_y(vectors: Floats, angles: Floats | float) -> Floats:
    """(frames, points, 3) turned about Y by one angle, or by one a frame."""
    cosine, sine = np.cos(angles)[..., None], np.sin(angles)[..., None]
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.stack([cosine * x + sine * z, y, cosine * z - sine * x], axis=-1)


def _twist(leftward: Floats, up: Floats, forward: Floats) -> Floats:
    """The turn about Y that is left when the trunk's tilt is undone.

    Upside down that is undefined, so there the turning is added up from frame to frame, and what
    that misses is spread over the inverted stretch.
    """
    direct = np.arctan2(forward[:, 0] - leftward[:, 2], forward[:, 2] + leftward[:, 0])
    upright = up[:, 1] > _UPRIGHT_ENOUGH
    if upright.all():
        return np.unwrap(direct)
    spin = np.sum([np.cross(axis[:-1], axis[1:]) for axis in (leftward, up, forward)], axis=0) / 2
    summed = np.append(0, np.cumsum(spin[:, 1]))
    if not upright.any():
        return summed + np.arctan2(forward[0, 0], forward[0, 2])
    way = np.append(0, np.cumsum(np.linalg.norm(spin, axis=1) + 1e-9))
    return summed + np.interp(way, way[upright], np.unwrap((direct - summed)[upright]))


def plan_view(points: Floats) -> NDArray[np.complexfloating]:
    """(..., 3) points as seen from above, as z + ix: a turn about Y multiplies by exp(i angle)."""
    return points[..., 2] + 1j * points[..., 0]


def fit_over_floor(points: Floats, onto: Floats) -> tuple[float, Floats]:
    """The turn about Y, and then the (3,) shift over the floor, that best lay points on others.

    This is the orthogonal Procrustes problem in the plane. Points with a gap are left out.
    """
    ours, theirs = plan_view(points), plan_view(onto)
    seen = np.isfinite(ours + theirs)
    if not seen.any():
        return 0.0, np.zeros(3)
    ours, theirs = ours[seen], theirs[seen]
    angle = float(np.angle(np.vdot(ours - ours.mean(), theirs - theirs.mean())))
    shift = theirs.mean() - ours.mean() * np.exp(1j * angle)
    return angle, np.array([shift.imag, 0, shift.real])
