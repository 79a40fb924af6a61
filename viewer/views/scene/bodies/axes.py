"""Which way the trunk, the head and a racket point in a pose."""

import numpy as np

from alignment._util.arrays import Floats, unit_vectors
from alignment.core.clip import Clip
from alignment.skeleton import quaternions
from alignment.skeleton.roles import both_sides
from viewer.views.scene.bodies.anatomy import Anatomy
from viewer.views.scene.bodies.parts import BodyAxis

_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])
_NEARLY_AN_AXIS = 0.8


def _matrix_terms() -> Floats:
    """(16, 9): a rotation matrix as a linear map of its quaternion's pairwise products."""
    basis = np.eye(4)
    sandwiched = quaternions.multiply(
        quaternions.multiply(basis[:, None, None], basis[:3]), quaternions.inverse(basis)[:, None]
    )
    return sandwiched[..., :3].swapaxes(2, 3).reshape(16, 9)


_MATRIX_TERMS = _matrix_terms()


class AxisFinder:
    """Finds every `BodyAxis` of a pose, or of many. It runs for each body in each frame."""

    def __init__(self, anatomy: Anatomy, sample: Clip) -> None:
        self._to_y_up = sample.source.turn
        self._spans = _spans(anatomy) if anatomy.is_person else None
        self._head: tuple[list[int], Floats] | None = None
        self._racket: tuple[list[int], Floats] | None = None
        if anatomy.rig is None:
            return
        rotations = _to_matrices(anatomy.rig.rotations)
        if anatomy.is_person and anatomy.has("head"):
            chain = anatomy.chain_to(anatomy.roles["head"][0])
            usual = self.find(anatomy.poses, None)[:, BodyAxis.HEAD_FORWARD : BodyAxis.HEAD_LEFT]
            self._head = chain, _head_axes(usual @ self._world_rotation(rotations, chain))
        if anatomy.racket:
            grip, tip = anatomy.racket
            shaft = anatomy.poses[:, tip, None] - anatomy.poses[:, grip, None]
            chain = anatomy.chain_to(grip)
            local = unit_vectors(
                np.nan_to_num(shaft @ self._world_rotation(rotations, chain)).mean(axis=0)
            )[0]
            across = np.eye(3)[np.abs(local).round(1).argmin()]
            self._racket = chain, unit_vectors(across - local * (across @ local))

    def find(self, points: Floats, rotations: Floats | None) -> Floats:
        """(..., axes, 3) from points (..., points, 3) and a rig's local quaternions."""
        axes = np.zeros((*points.shape[:-2], len(BodyAxis), 3))
        if self._spans is not None:
            used, weights = self._spans
            spans = weights @ points.take(used, axis=-2)
            left, up = spans[..., :3, :], spans[..., 3:, :]
            forward = unit_vectors(_cross(left, up))
            axes[..., : BodyAxis.HEAD_UP, :] = forward
            axes[..., BodyAxis.HEAD_UP, :] = unit_vectors(up[..., 2, :])
            axes[..., BodyAxis.HEAD_LEFT, :] = _cross(
                axes[..., BodyAxis.HEAD_UP, :], forward[..., 2, :]
            )
        if rotations is not None and (self._head or self._racket):
            matrices = _to_matrices(rotations)
            if self._head:
                rotation = self._world_rotation(matrices, self._head[0]).swapaxes(-1, -2)
                axes[..., BodyAxis.HEAD_FORWARD : BodyAxis.HEAD_LEFT + 1, :] = (
                    self._head[1] @ rotation
                )
            if self._racket:
                rotation = self._world_rotation(matrices, self._racket[0])
                axes[..., BodyAxis.RACKET_ACROSS, :] = rotation @ self._racket[1]
        return axes

    def _world_rotation(self, matrices: Floats, chain: list[int]) -> Floats:
        """The rotation of a chain's last joint, from the local `matrices` of all joints."""
        rotation = self._to_y_up
        for joint in chain:
            rotation = rotation @ matrices[..., joint, :, :]
        return rotation


def _spans(anatomy: Anatomy) -> tuple[list[int], Floats]:
    """Points, and the weights on them for left, then up, of the hips, the chest and the head."""

    def place(role: str) -> Floats:
        points = anatomy.roles[role]
        return np.bincount(points, minlength=len(anatomy.names)) / len(points)

    hips, shoulders = ([place(role) for role in both_sides(part)] for part in ("hip", "shoulder"))
    neck = np.mean(shoulders, axis=0)
    up = neck - np.mean(hips, axis=0)
    head_up = 0.3 * up + place("head") - neck if anatomy.has("head") else up
    across = shoulders[0] - shoulders[1]
    weights = np.array([hips[0] - hips[1], across, across, up, up, head_up])
    used = np.flatnonzero(weights.any(axis=0))
    return used.tolist(), weights[:, used]


def _head_axes(local: Floats) -> Floats:
    """Forward, up and left in the head's own frame, from the trunk's (poses, 2, 3) in it.

    Rigs nearly always look along one of their axes, which is truer than any mean.
    """
    forward, up = unit_vectors(np.nan_to_num(local).mean(axis=0))
    up = _snap_to_axis(up)
    forward = _snap_to_axis(unit_vectors(forward - up * (forward @ up)))
    return np.array([forward, up, _cross(up, forward)])


def _snap_to_axis(direction: Floats) -> Floats:
    """The coordinate axis that a unit vector nearly follows, or else the vector itself."""
    near = np.abs(direction) > _NEARLY_AN_AXIS
    return np.sign(direction) * near if near.any() else direction


def _to_matrices(rotations: Floats) -> Floats:
    """(..., 3, 3) from quaternions (..., 4)."""
    batch = rotations.shape[:-1]
    products = (rotations[..., None] * rotations[..., None, :]).reshape(*batch, 16)
    return (products @ _MATRIX_TERMS).reshape(*batch, 3, 3)


def _cross(a: Floats, b: Floats) -> Floats:
    """The cross product, several times quicker than NumPy's on so few vectors."""
    return a.take(_NEXT, -1) * b.take(_PREVIOUS, -1) - a.take(_PREVIOUS, -1) * b.take(_NEXT, -1)
