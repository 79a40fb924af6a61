"""Where a body stands, which way it faces and how large it is."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.signal.gaps import fill_gaps
from alignment.skeleton.roles import both_sides, role_positions
from alignment.skeleton.roles.by_layout import HEIGHT_SHARES

Joints: TypeAlias = Mapping[str, Floats]
"""(frames, 3) by role."""

_HEIGHTS_PER_RADIUS = 3.3
_POSES_SEEN = 200
_UPRIGHT_ENOUGH = -0.2
"""The cosine of the trunk's tilt beyond which its facing cannot be read from one frame."""
_FEWEST_TO_TURN = 6
"""With fewer points than this, a turn is more likely the movement than the facing."""


def body_size(clip: Clip) -> float:
    """About the performer's height in metres; for other things, a length as robust."""
    return size_from_bones(role_positions(clip)) or size_of_cloud(_points(clip))


def heading(clip: Clip) -> Floats:
    """(frames,) radians about Y, without jumps. 0 faces +Z, where the roles show a front."""
    facing = heading_of_trunk({role: fill_gaps(at) for role, at in role_positions(clip).items()})
    return heading_of_cloud(fill_gaps(_points(clip))) if facing is None else facing


def floor_under(points: Floats) -> float:
    lowest = np.fmin.reduce(points[:, :, 1], axis=1)
    lowest = lowest[np.isfinite(lowest)]
    return float(np.quantile(lowest, 0.05)) if len(lowest) else 0.0


def size_from_bones(joints: Joints) -> float:
    """0 where the joints hold no whole bone."""
    length = share = 0.0
    for (upper, lower), usual in HEIGHT_SHARES.items():
        for start, end in zip(both_sides(upper), both_sides(lower), strict=True):
            if start in joints and end in joints:
                bone = _typical(np.linalg.norm(_some(joints[start]) - _some(joints[end]), axis=1))
                length, share = length + bone, share + usual * (bone > 0)
    return length / share if share else 0.0


def size_of_cloud(points: Floats) -> float:
    """From the points' spread in a frame or, for a lone point, over time. Never 0."""
    poses = fill_gaps(_some(points))[:, np.isfinite(_some(points)[:, :, 0]).any(axis=0)]
    if not poses.size:
        return 1.0
    radii = np.sqrt(poses.var(axis=1).sum(axis=1))
    travel = float(np.linalg.norm(np.ptp(poses, axis=0), axis=1).max())
    radius = float(np.average(radii, weights=movement_shares(poses)))
    return _HEIGHTS_PER_RADIUS * radius if radius > 1e-9 * travel else travel or 1.0


def movement_shares(values: Floats) -> Floats:
    """Each frame's share of the way travelled. Means weighted by it ignore timing and rest."""
    flat = values.reshape(len(values), -1)
    steps = np.diff(flat, axis=0, prepend=flat[:1], append=flat[-1:])
    lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    shares = lengths[:-1] + lengths[1:]
    return shares / shares.sum() if shares.any() else np.full(len(flat), 1 / len(flat))


def heading_of_trunk(joints: Joints) -> Floats | None:
    """From gapless joints; None without a left and a right hip or shoulder."""
    girdles = [
        (joints[left], joints[right])
        for left, right in (both_sides("hip"), both_sides("shoulder"))
        if left in joints and right in joints
    ]
    if not girdles:
        return None
    leftward = _unit(np.sum([_unit(left - right) for left, right in girdles], axis=0))
    up = np.add(*girdles[1]) - np.add(*girdles[0]) if len(girdles) == 2 else np.array([0, 1.0, 0])
    forward = _unit(np.cross(leftward, up))
    return _twist(leftward, np.cross(forward, leftward), forward)


def heading_of_cloud(points: Floats) -> Floats:
    """How far each gapless frame is turned from the cloud's usual shape."""
    plan = points[:, :, 2] + 1j * points[:, :, 0]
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


def _points(clip: Clip) -> Floats:
    if clip.positions is None:
        raise InstepError(f"{clip.name}: has no points.")
    return clip.positions


def _some(values: Floats) -> Floats:
    return values[:: max(len(values) // _POSES_SEEN, 1)]


def _typical(values: Floats) -> float:
    seen = np.sort(values[np.isfinite(values)])
    return float(seen[len(seen) // 2]) if len(seen) else 0.0


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
