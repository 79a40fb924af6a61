"""Poses that ignore where the performer stands, which way they face and how tall they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.features import body
from alignment.features.picture import is_picture, picture_scales
from alignment.signal.derivatives import movement_shares
from alignment.signal.gaps import fill_point_gaps
from alignment.skeleton.heading import (
    Joints,
    heading_of_cloud,
    heading_of_trunk,
    plan_view,
    rotate_about_y,
)
from alignment.skeleton.mirror import exchange_sides
from alignment.skeleton.roles import both_sides

_TRUNK = ("hips", "spine", "chest", "neck", *both_sides("hip", "shoulder"))
_FEWEST_TO_FOLLOW = 3
"""With fewer points than this, their travel is the movement."""


class BodyFrame(NamedTuple):
    """The frame of reference that follows a performer over the floor."""

    origin: Floats
    """(frames, 3) on the floor."""
    heading: Floats
    size: float
    camera: Floats | None = None
    """For points in a picture, (frames, 3) factors that undo the zoom and a change of facing. The
    origin is then the points' centre, as a picture has no floor."""

    def local(self, points: Floats) -> Floats:
        """(frames, points, 3) from the world into this frame, in body sizes."""
        poses = (points - self.origin[:, None]) / self.size
        if self.camera is not None:
            return poses * self.camera[:, None]
        return rotate_about_y(poses, -self.heading)

    def world(self, poses: Floats) -> Floats:
        """The inverse of `local`."""
        if self.camera is not None:
            poses = poses / self.camera[:, None]
        return rotate_about_y(poses, self.heading) * self.size + self.origin[:, None]

    def part(self, frames: slice) -> "BodyFrame":
        camera = None if self.camera is None else self.camera[frames]
        return BodyFrame(self.origin[frames], self.heading[frames], self.size, camera)


def body_frames(names: Sequence[str], clouds: Sequence[Floats]) -> list[BodyFrame]:
    """One for each clip, from the (frames, joints, 3) joints that the clips share."""
    filled = [fill_joint_gaps(names, cloud) for cloud in clouds]
    if all(map(is_picture, clouds)):
        return _picture_frames(filled, exchange_sides(tuple(names))[1])
    found, has_front = [], False
    for seen, cloud in zip(clouds, filled, strict=True):
        joints = dict(zip(names, cloud.swapaxes(0, 1), strict=True))
        facing = heading_of_trunk(joints)
        has_front = facing is not None
        found.append(
            BodyFrame(
                _origin(joints, cloud, body.floor_under(seen)),
                heading_of_cloud(cloud) if facing is None else facing,
                body.size_from_bones(joints) or body.size_of_cloud(seen),
            )
        )
    return found if has_front else _facing_alike(found, filled)


def fill_joint_gaps(names: Sequence[str], joints: Floats) -> Floats:
    """`fill_point_gaps`, with the trunk as the carrier for as long as it is seen."""
    return fill_point_gaps(joints, weights=np.where(np.isin(names, _TRUNK), 1, 1e-3))


def _picture_frames(clouds: Sequence[Floats], twins: Sequence[int]) -> list[BodyFrame]:
    centres = [cloud.mean(axis=1) for cloud in clouds]
    scales = picture_scales([c - at[:, None] for c, at in zip(clouds, centres, strict=True)], twins)
    found = []
    for centre, scale in zip(centres, scales, strict=True):
        radius = 1 / float(np.median(scale[:, 2]))
        size = body.HEIGHTS_PER_RADIUS * radius
        found.append(BodyFrame(centre, np.zeros(len(centre)), size, scale * radius))
    return found


def _origin(joints: Joints, cloud: Floats, floor: float) -> Floats:
    left, right = both_sides("hip")
    origin = (joints[left] + joints[right]) / 2 if {left, right} <= set(joints) else cloud.mean(1)
    if cloud.shape[1] < _FEWEST_TO_FOLLOW:
        origin[:] = movement_shares(cloud) @ origin
    origin[:, 1] = floor
    return origin


def _facing_alike(found: list[BodyFrame], clouds: Sequence[Floats]) -> list[BodyFrame]:
    """Without a front, turn each clip so that its shape and its travel suit the first's."""
    outlines = [
        _outline(body_frame, cloud) for body_frame, cloud in zip(found, clouds, strict=True)
    ]
    return [
        body_frame._replace(heading=body_frame.heading + np.angle(np.vdot(outlines[0], outline)))
        for body_frame, outline in zip(found, outlines, strict=True)
    ]


def _outline(body_frame: BodyFrame, cloud: Floats) -> Floats:
    """The mean plan view of each third of the movement, as complex numbers."""
    poses = body_frame.local(cloud)
    shares = movement_shares(poses)
    done = np.cumsum(shares) - shares / 2
    thirds = shares * np.stack([(1 - done) ** 2, 2 * done * (1 - done), done**2])
    return thirds @ plan_view(poses)
