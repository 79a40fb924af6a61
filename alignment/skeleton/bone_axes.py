"""Mirroring a rig whose joints have axes of their own, so that it still fits its mesh.

Each joint takes the reflected turn of its twin, in its own axes. How the axes of twins relate is
read from a pose in which the body is symmetric: the bind pose, or else the rest pose.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats, unit_vectors
from alignment.skeleton import quaternions
from alignment.skeleton.mirror import Reflection, reflect_points
from alignment.skeleton.rig import Rig, Skeleton, relative_to_parents
from alignment.skeleton.roles import HasPoints
from alignment.skeleton.roles.by_name import opposite, side_of


def reflect_in_own_axes(clip: HasPoints, bind_pose: Mapping[str, Floats], up: int) -> Reflection:
    """`reflect_points` for such a rig: each name keeps its rest pose and its axes."""
    assert clip.rig and clip.point_names
    names, skeleton = clip.point_names, clip.rig.skeleton
    places = {name: joint for joint, name in enumerate(names)}
    image = reflect_points(clip, up)
    by_name = [
        places.get(image.names[joint], joint) if twin == joint else twin
        for joint, twin in enumerate(image.twins)
    ]
    twins = _twins_by_limb(skeleton, names, by_name)
    # A joint that has a side and no twin takes the other side's name.
    lone = [joint == twin and image.names[joint] not in places for joint, twin in enumerate(twins)]
    opposites = [image.names[at] if lone[at] else names[twin] for at, twin in enumerate(twins)]
    roles = {
        opposite(role): name and opposites[places[name]]
        for role, name in clip.roles.items()
        if name is None or name in places
    }
    above = [parent if parent < 0 else twins[parent] for parent in skeleton.parents]
    # In a lopsided hierarchy the joints stay, and their names change sides instead.
    symmetric = above == [skeleton.parents[twin] for twin in twins]
    shown, named = (twins, sorted(twins)) if symmetric else (sorted(twins), twins)
    bound = {joint: bind_pose[name] for name, joint in places.items() if name in bind_pose}
    rig = _reflect(clip.rig, shown, named, bound, up)
    return Reflection(tuple(opposites[joint] for joint in shown), shown, rig, roles)


def _twins_by_limb(skeleton: Skeleton, names: Sequence[str], by_name: Sequence[int]) -> list[int]:
    """Down from the roots, the children of twins are twins.

    Names alone mislead, as exporters number joints: b_LeftFoot_018 goes with b_RightFoot_022.
    """
    lengths = np.linalg.norm(skeleton.offsets, axis=1)

    def unlikeness(pair: tuple[int, int]) -> tuple[bool, int, float]:
        one, other = ([joint, *skeleton.descendants(joint)] for joint in pair)
        longer = abs(lengths[one].sum() - lengths[other].sum())
        return by_name[pair[0]] != pair[1], abs(len(one) - len(other)), longer

    def face_each_other(one: int, other: int) -> bool:
        sides = side_of(names[one]), side_of(names[other])
        return by_name[one] == other or (all(sides) and sides[0] != sides[1])

    def have_no_side(one: int, other: int) -> bool:
        return not (side_of(names[one]) or side_of(names[other]))

    twins = list(range(len(names)))
    roots = tuple(joint for joint, parent in enumerate(skeleton.parents) if parent < 0)
    waiting = [(roots, roots)]
    for ours, theirs in waiting:
        pairs = [(one, other) for one in ours for other in theirs if one != other]
        if ours is theirs:
            pairs = [pair for pair in pairs if face_each_other(*pair)]
        else:  # Below twins, two joints may both do without a side. One alone is a prop.
            pairs = [pair for pair in pairs if face_each_other(*pair) or have_no_side(*pair)]
        for one, other in sorted(pairs, key=unlikeness):
            if twins[one] == one and twins[other] == other:
                twins[one], twins[other] = other, one
                waiting.append((skeleton.children[one], skeleton.children[other]))
        if ours is theirs:
            waiting += [(skeleton.children[one],) * 2 for one in ours if twins[one] == one]
    for one, other in enumerate(by_name):
        if twins[one] == one and twins[other] == other:
            twins[one], twins[other] = other, one
    return twins


def _reflect(
    rig: Rig, shown: list[int], named: list[int], bound: Mapping[int, Floats], up: int
) -> Rig:
    """Each joint shows the reflection of one joint, in the axes of the one that it is named as."""
    skeleton = rig.skeleton
    pairs = list(zip(shown, named, strict=True))
    rest_places, rest_turns = (values[0] for values in skeleton.at_rest().in_world())
    across = _across([rest_places[one] - rest_places[other] for one, other in pairs])
    bound_pairs = [pair for pair in pairs if bound.keys() >= set(pair)]
    sideways = [bound[one][:3, 3] - bound[other][:3, 3] for one, other in bound_pairs]
    bound_across = _across(sideways) if np.any(sideways) else None
    # The world is reflected so that the character, as it was modelled, faces the same way. A mesh
    # may have been bound lying down, though, and turned upright by a node above its joints.
    stands = bound_across is not None and np.abs(bound_across).argmax() != up
    sides = np.abs(bound_across if bound_across is not None and stands else across)
    flip = 1 - 2 * np.eye(3)[np.where(np.arange(3) == up, -1, sides).argmax()]

    rest_axes = quaternions.to_matrix(rest_turns)
    changes: list[Floats] = []
    for one, other in pairs:
        if one == other and any(shown[above] != named[above] for above in skeleton.ancestors(one)):
            change: Floats = _around_bone(skeleton, one)
        elif bound_across is not None and one in bound and other in bound:
            change = _axes(bound[one]).T @ _reflection(bound_across) @ _axes(bound[other])
        else:
            change = rest_axes[one].T @ _reflection(across) @ rest_axes[other]
            change = _along_bones(change, skeleton, one, other)
        changes.append(change)

    positions, rotations = rig.in_world()
    # Two reflections make a rotation: that of the world, and that between the twins' axes.
    reflected = rotations[:, shown] * np.append(-flip, 1)
    turns = quaternions.multiply(reflected, quaternions.from_matrix(flip[:, None] * changes))
    if named != sorted(named):
        rest, offsets = relative_to_parents(
            skeleton.parents, rest_places[None, named], rest_turns[None, named]
        )
        skeleton = replace(skeleton, offsets=offsets[0], rest=rest[0])
    return Rig(skeleton, *relative_to_parents(skeleton.parents, positions[:, shown] * flip, turns))


def _across(between_twins: Sequence[Floats]) -> Floats:
    """The direction in which twins lie apart. X if there are none."""
    vectors = np.array(between_twins)
    return np.linalg.eigh(vectors.T @ vectors)[1][:, -1] if vectors.any() else np.eye(3)[0]


def _reflection(normal: Floats) -> Floats:
    return np.eye(3) - 2 * np.outer(normal, normal)


def _axes(matrix: Floats) -> Floats:
    return quaternions.to_matrix(quaternions.from_transform(matrix[None]))[0]


def _around_bone(skeleton: Skeleton, joint: int) -> Floats:
    """A reflection that leaves the bone as it is, for a prop that goes over to the other limb."""
    below = skeleton.children[joint]
    bone = unit_vectors(skeleton.offsets[below[0]]) if below else np.eye(3)[1]
    axis = np.eye(3)[np.abs(bone).round(3).argmin()]
    return _reflection(unit_vectors(axis - (axis @ bone) * bone))


def _along_bones(change: Floats, skeleton: Skeleton, one: int, other: int) -> Floats:
    """`change`, turned so that it takes bone to bone. A rest pose can be any pose."""
    below = skeleton.children[one], skeleton.children[other]
    if one == other or not all(len(children) == 1 for children in below):
        return change
    goal, bone = (skeleton.offsets[children[0]] for children in below)
    arc = quaternions.shortest_arc(change @ bone, goal)
    return quaternions.to_matrix(arc) @ change
