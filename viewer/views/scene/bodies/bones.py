"""Capsules on a rig's own bones: a body that is no person, and a racket."""

from itertools import pairwise

import numpy as np

from viewer.views.scene.bodies.anatomy import Anatomy, median_distance
from viewer.views.scene.bodies.parts import BodyAxis, Material, PartsBuilder, PointWeights

_MIDDLE, _HALF_LENGTH, _HALF_WIDTH = 0.72, 0.28, 0.21
"""The ellipse of a racket's head, in shares of the racket's length."""
_RIM_PIECES = 18


def add_creature(builder: PartsBuilder, anatomy: Anatomy) -> None:
    """Add a capsule on each bone of an animal, an arm or a chain.

    As in a tree, a bone is the thicker the more it carries.
    """
    lengths = anatomy.bone_lengths.copy()
    for joint in _joints_above_hips(anatomy):
        lengths[anatomy.skeleton.children[joint]] = 0
    carried = np.zeros(len(lengths))
    for joint, parent in reversed(list(enumerate(anatomy.skeleton.parents))):
        if parent >= 0:
            carried[parent] += carried[joint] + lengths[joint]
    radii = anatomy.size * (0.012 + 0.07 * (carried / (carried.max() or 1)) ** 0.75)
    left = {
        joint
        for role in ("left_shoulder", "left_hip")
        for start in anatomy.roles.get(role, ())
        for joint in anatomy.skeleton.descendants(start)
    }
    for joint in np.flatnonzero(lengths).tolist():
        parent = anatomy.skeleton.parents[joint]
        start = min(radii[parent], 1.5 * radii[joint], radii[joint] + 0.5 * lengths[joint])
        builder.add(parent, joint, (start, radii[joint]), Material(joint in left))
    for head in anatomy.roles.get("head", ()):
        builder.add_ball(head, 0.055 * anatomy.size)
    if not lengths.any():
        for joint in range(len(lengths)):
            builder.add_ball(joint, 0.02 * anatomy.size)


def _joints_above_hips(anatomy: Anatomy) -> list[int]:
    """The joints that only place the body in the world."""
    return anatomy.chain_to(anatomy.roles["hips"][0])[:-1] if anatomy.has("hips") else []


def add_racket(builder: PartsBuilder, anatomy: Anatomy, grip: int, tip: int) -> None:
    """Add a handle, a rim and strings between two joints."""
    length = median_distance(anatomy.poses[:, grip], anatomy.poses[:, tip])
    start = builder.mean_of(grip)
    across = builder.along(BodyAxis.RACKET_ACROSS) * length
    along = builder.mean_of(tip) - start

    def on_head(x: float, y: float) -> PointWeights:
        return start + along * (_MIDDLE + y * _HALF_LENGTH) + across * (x * _HALF_WIDTH)

    def add_rod(
        first: PointWeights, second: PointWeights, radius: float, material: Material
    ) -> None:
        builder.add(first, second, (radius * length, radius * length), material)

    throat = start + 0.24 * along
    add_rod(start - 0.09 * along, throat, 0.024, Material.LINK)
    angles = np.linspace(0, 2 * np.pi, _RIM_PIECES + 1)
    rim = [on_head(np.sin(angle), -np.cos(angle)) for angle in angles]
    for first, second in [*pairwise(rim), (throat, rim[2]), (throat, rim[-3])]:
        add_rod(first, second, 0.016, Material.PALE)
    for offset in np.linspace(-0.7, 0.7, 5):
        half = np.sqrt(1 - offset**2)
        add_rod(on_head(offset, -half), on_head(offset, half), 0.0025, Material.PALE)
        add_rod(on_head(-half, offset), on_head(half, offset), 0.0025, Material.PALE)
