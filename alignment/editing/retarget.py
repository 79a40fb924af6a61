"""One take's poses on another take's skeleton, so that unlike skeletons can be averaged."""

from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats, unit_vectors
from alignment.core.clip import Clip
from alignment.features.body import body_size, filled_role_positions, floor_under
from alignment.skeleton import quaternions
from alignment.skeleton.heading import Joints
from alignment.skeleton.rig import Rig
from alignment.skeleton.roles import both_sides, match_roles, mean_points, role_positions

_BONES = [
    bone
    for parts in (("shoulder", "elbow"), ("elbow", "hand"), ("hip", "knee"), ("knee", "foot"))
    for bone in zip(*map(both_sides, parts), strict=True)
]
_TRUNK = both_sides("hip", "shoulder")


def retarget(puppet: Clip, take: Clip) -> Clip | None:
    """`puppet` with the travel, trunk and limb directions of `take`, which is in step with it.

    What points cannot tell (twists, spine, hands, feet) stays the puppet's. None unless the puppet
    has a rig and both have a trunk.
    """
    theirs = filled_role_positions(take)
    roles, rig, source = match_roles(puppet), puppet.rig, puppet.source
    if rig is None or not set(_TRUNK) <= roles.keys() & theirs.keys():
        return None
    # Skeletons differ in what they have below the ankle, so the ankles set the floor.
    scale = body_size(puppet) / body_size(take)
    shift = np.array([0, _low(role_positions(puppet)) - scale * _low(theirs), 0])
    goals = {role: source.to_file(scale * at + shift) for role, at in theirs.items()}
    rig = Rig(rig.skeleton, np.array(rig.rotations), np.array(rig.translations))

    def joints() -> Joints:
        return dict(
            zip(
                roles,
                mean_points(rig.in_world()[0], list(roles.values())).swapaxes(0, 1),
                strict=True,
            )
        )

    _rotate_joint(
        rig, 0, quaternions.from_matrix(_trunk_axes(goals) @ _trunk_axes(joints()).swapaxes(1, 2))
    )
    for upper, lower in _BONES:
        if {upper, lower} <= roles.keys() & goals.keys():
            ours = joints()
            arc = quaternions.shortest_arc(ours[lower] - ours[upper], goals[lower] - goals[upper])
            _rotate_joint(rig, roles[upper][0], arc)
    ours = joints()
    rig.translations[:, 0] += np.mean([goals[hip] - ours[hip] for hip in both_sides("hip")], axis=0)
    return replace(puppet, name=take.name, rig=rig, positions=source.positions_of(rig))


def _low(joints: Joints) -> float:
    return floor_under(np.stack([at for role, at in joints.items() if "toe" not in role], axis=1))


def _trunk_axes(joints: Joints) -> Floats:
    """(frames, 3, 3), the axes in columns."""
    left_hip, left_shoulder, right_hip, right_shoulder = (joints[role] for role in _TRUNK)
    up = unit_vectors(left_shoulder + right_shoulder - left_hip - right_hip)
    forward = unit_vectors(
        np.cross(
            unit_vectors(left_hip - right_hip) + unit_vectors(left_shoulder - right_shoulder), up
        )
    )
    return np.stack([np.cross(up, forward), up, forward], axis=-1)


def _rotate_joint(rig: Rig, joint: int, by: Floats) -> None:
    """Turn a joint in place, by a rotation given in the axes of the world."""
    world = rig.in_world()[1][:, joint]
    own = quaternions.multiply(quaternions.inverse(world), quaternions.multiply(by, world))
    rig.rotations[:, joint] = quaternions.multiply(rig.rotations[:, joint], own)
