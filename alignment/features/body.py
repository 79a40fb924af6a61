"""Where a body stands, which way it faces and how large it is."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.signal.derivatives import movement_shares
from alignment.signal.gaps import fill_point_gaps
from alignment.skeleton.heading import Joints, heading_of_cloud, heading_of_trunk
from alignment.skeleton.roles import both_sides, role_positions
from alignment.skeleton.roles.by_layout import HEIGHT_SHARES

HEIGHTS_PER_RADIUS = 3.3
_POSES_SEEN = 200


def body_size(clip: Clip) -> float:
    """About the performer's height in metres; for other things, a length as robust."""
    return size_from_bones(role_positions(clip)) or size_of_cloud(_points(clip))


def heading(clip: Clip) -> Floats:
    """(frames,) radians about Y, without jumps. 0 faces +Z, where the roles show a front."""
    facing = heading_of_trunk(filled_role_positions(clip))
    return heading_of_cloud(fill_point_gaps(_points(clip))) if facing is None else facing


def filled_role_positions(clip: Clip) -> dict[str, Floats]:
    """(frames, 3) for each role found, without gaps."""
    if not (roles := role_positions(clip)):
        return {}
    joints = fill_point_gaps(np.stack(list(roles.values()), axis=1))
    return dict(zip(roles, joints.swapaxes(0, 1), strict=True))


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
                bone = finite_median(
                    np.linalg.norm(_some(joints[start]) - _some(joints[end]), axis=1)
                )
                length, share = length + bone, share + usual * (bone > 0)
    return length / share if share else 0.0


def size_of_cloud(points: Floats) -> float:
    """From the points' spread in a frame or, for a lone point, over time. Never 0."""
    poses = fill_point_gaps(_some(points))[:, np.isfinite(_some(points)[:, :, 0]).any(axis=0)]
    if not poses.size:
        return 1.0
    radii = np.sqrt(poses.var(axis=1).sum(axis=1))
    travel = float(np.linalg.norm(np.ptp(poses, axis=0), axis=1).max())
    radius = float(np.average(radii, weights=movement_shares(poses)))
    return HEIGHTS_PER_RADIUS * radius if radius > 1e-9 * travel else travel or 1.0


def _points(clip: Clip) -> Floats:
    if clip.positions is None:
        raise InstepError(f"{clip.name}: has no points.")
    return clip.positions


def _some(values: Floats) -> Floats:
    return values[:: max(len(values) // _POSES_SEEN, 1)]


def finite_median(values: Floats) -> float:
    """The median of the values that are no gap (of an even number, the upper), or 0."""
    seen = np.sort(values[np.isfinite(values)])
    return float(seen[len(seen) // 2]) if len(seen) else 0.0
