"""A body for any hierarchy that is no person: an animal, an arm, a chain."""

import numpy as np

from viewer.views.scene.bodies.anatomy import Anatomy
from viewer.views.scene.bodies.parts import Builder, Paint


def add_creature(builder: Builder, anatomy: Anatomy) -> None:
    """As in a tree, a bone is the thicker the more it carries."""
    lengths = anatomy.bone_lengths.copy()
    for joint in _stands(anatomy):
        lengths[anatomy.children[joint]] = 0
    carried = np.zeros(len(lengths))
    for joint, parent in reversed(list(enumerate(anatomy.parents))):
        if parent >= 0:
            carried[parent] += carried[joint] + lengths[joint]
    radii = anatomy.size * (0.012 + 0.07 * (carried / (carried.max() or 1)) ** 0.75)
    left = {
        joint
        for role in ("left_shoulder", "left_hip")
        for start in anatomy.roles.get(role, ())
        for joint in anatomy.below(start)
    }
    for joint in np.flatnonzero(lengths).tolist():
        parent = anatomy.parents[joint]
        start = min(radii[parent], 1.5 * radii[joint], radii[joint] + 0.5 * lengths[joint])
        builder.add(parent, joint, (start, radii[joint]), Paint(joint in left))
    for head in anatomy.roles.get("head", ()):
        builder.ball(head, 0.055 * anatomy.size)
    if not lengths.any():
        for joint in range(len(lengths)):
            builder.ball(joint, 0.02 * anatomy.size)


def _stands(anatomy: Anatomy) -> list[int]:
    """Joints above the hips, which only place the body in the world."""
    return anatomy.above(anatomy.roles["hips"][0])[:-1] if anatomy.has("hips") else []
