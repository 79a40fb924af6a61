"""A clip with points as a body that stands on a spot of the floor and faces +Z."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import Clip, snap_lead_in
from alignment.features.body import heading
from alignment.signal.derivatives import movement_shares
from alignment.signal.gaps import fill_point_gaps, mean_of_seen
from alignment.signal.resample import even_indices, interpolate
from alignment.skeleton.roles import both_sides
from viewer.views.scene.bodies.anatomy import Anatomy, body_length
from viewer.views.scene.bodies.axes import AxisFinder
from viewer.views.scene.bodies.bones import add_creature, add_racket
from viewer.views.scene.bodies.mannequin import add_mannequin
from viewer.views.scene.bodies.markers import add_markers
from viewer.views.scene.bodies.parts import BodyParts, Capsules, PartsBuilder
from viewer.views.scene.camera import DEFAULT_YAW, yaw_matrix
from viewer.views.scene.meshes.skin import SkinnedMesh

_POSES_SEEN = 64
_ROOM_TO_MOVE = 0.6
"""A body that strays further, in body heights, is followed while the floor slides by."""
_FOLLOW_SECONDS = 0.5
_FOLLOW_STEPS = np.linspace(-1, 1, 13)
_FOLLOW_WEIGHTS = np.cos(_FOLLOW_STEPS * 1.4) ** 2


class Placement(NamedTuple):
    """From a clip's coordinates to scene space: `(points - origin) @ rotation * scale`."""

    origin: Floats
    rotation: Floats
    scale: float

    def map_points(self, points: Floats) -> Floats:
        return (points - self.origin) @ (self.rotation * self.scale)

    def matrix(self) -> Floats:
        """(4, 4), for columns."""
        matrix = np.eye(4)
        matrix[:3, :3] = self.rotation.T * self.scale
        matrix[:3, 3] = self.map_points(np.zeros(3))
        return matrix

    def map_capsules(self, capsules: Capsules) -> Capsules:
        ends, radii, flattening = capsules
        return Capsules(self.map_points(ends), radii * self.scale, flattening @ self.rotation)


class BodyModel:
    """The capsules on a clip's points, or its `skin`, and where they stand in scene space.

    It is made from a few of the clip's poses, so that a take of any length is shown at once.
    """

    def __init__(self, clip: Clip, skin: SkinnedMesh | None = None) -> None:
        assert clip.positions is not None
        self.skin = skin
        self._clip = clip
        self._positions = clip.positions
        frames = _sample_frames(clip)
        sample = _sample_poses(clip, frames)
        anatomy = Anatomy(sample)
        self.size = anatomy.size
        self.roles = anatomy.roles
        is_beast = anatomy.rig and not anatomy.is_person
        self.length = 0.0 if is_beast else body_length({r: anatomy.at(r) for r in self.roles})
        """A person's `body_length`, by which they are laid over a video. 0 for anything else."""
        self.parts = _build_parts(anatomy)
        in_body = np.concatenate([self.parts.owners.ravel(), *self.roles.values()])
        self.drawn = np.isin(np.arange(len(anatomy.names)), in_body)
        """False for a rig's helpers, which are no part of the body."""
        self._axes = AxisFinder(anatomy, sample)
        self._core = _core(anatomy)
        self.extremities = _extremities(anatomy)
        rotations = sample.rig.rotations if sample.rig else None
        capsules = self.parts.pose(anatomy.poses, self._axes.find(anatomy.poses, rotations))
        if skin:
            capsules = _as_balls(skin.landmarks(frames.astype(float)))
            if not anatomy.is_person:  # The joints of a prop or a face say little of its size.
                self.size = skin.mesh.size
        centres = mean_of_seen(anatomy.poses[:, self._core], axis=1)
        self._home = _home(centres, capsules)
        strays = np.abs(np.nan_to_num(centres - self._home))[:, ::2]
        self._travels = bool(2 * strays.max() > _ROOM_TO_MOVE * self.size)
        is_flat = not np.nan_to_num(anatomy.poses[:, :, 2]).any()
        if skin and not anatomy.has(*both_sides("hip")):
            facing = 0.0  # As it was modelled.
        else:
            facing = DEFAULT_YAW if is_flat else -_usual_heading(sample, self._core)
        self._rotation = yaw_matrix(facing)
        origins = np.where([self._travels, False, self._travels], centres, self._home)
        self.outline = _outline(capsules, origins)
        """(n, 2): how far from the vertical axis, and how high, the body reaches."""
        self.sway = float(np.hypot(*np.nan_to_num(centres - origins)[:, ::2].T).max())
        """How far its middle strays from that axis."""
        self.centred_outline = _outline(capsules, np.where([1, 0, 1], centres, self._home))
        """`outline` about its own middle."""

    def points(self, frames: Floats | float) -> Floats:
        """(..., points, 3) at fractional frames, in the clip's coordinates."""
        return interpolate(self._positions, snap_lead_in(self._clip, frames))

    def pose(self, frame: float) -> tuple[Floats, Capsules]:
        """The points at a frame, and the body on them."""
        last = self._clip.n_frames - 1
        before, share = divmod(min(max(float(snap_lead_in(self._clip, frame)), 0), last), 1)
        pair = slice(int(before), int(before) + (2 if share else 1))
        rig = self._clip.rig
        poses = self._positions[pair]
        axes = self._axes.find(poses, rig.rotations[pair] if rig else None)
        points = poses[0] + share * (poses[-1] - poses[0])
        return points, self.parts.pose(points, axes[0] + share * (axes[-1] - axes[0]))

    def placement(self, frame: float, scale: float) -> Placement:
        """The placement at a frame: fixed for a body that stays, following one that travels."""
        origin = self._follow(frame) if self._travels else self._home
        return Placement(origin, self._rotation, scale)

    def _follow(self, frame: float) -> Floats:
        """Where the body is, without its sway. The window narrows towards the take's ends."""
        room = min(frame - self._clip.lead_in, self._clip.n_frames - 1 - frame)
        reach = max(min(_FOLLOW_SECONDS * self._clip.fps, room), 0)
        centres = mean_of_seen(self.points(frame + reach * _FOLLOW_STEPS)[:, self._core], axis=1)
        seen = np.isfinite(centres[:, 0])
        if not seen.any():
            return self._home
        x, _, z = _FOLLOW_WEIGHTS[seen] @ centres[seen] / _FOLLOW_WEIGHTS[seen].sum()
        return np.array([x, self._home[1], z])


def face_model(clip: Clip, skin: SkinnedMesh) -> BodyModel:
    """The model of a mesh that only morphs. Its points are two still corners of its bounds."""
    landmarks = skin.landmarks(np.zeros(1))[0]
    corners = np.array([landmarks.min(axis=0), landmarks.max(axis=0)])
    positions = np.broadcast_to(corners, (clip.n_frames, 2, 3))
    model = BodyModel(Clip(fps=clip.fps, positions=positions, point_names=("1", "2")), skin)
    model.drawn[:] = False
    model.extremities = []
    return model


def _as_balls(points: Floats) -> Capsules:
    """Points (poses, n, 3) as capsules without length or thickness."""
    return Capsules(points[:, :, None], np.zeros((points.shape[1], 1)), np.zeros(3))


def _sample_frames(clip: Clip) -> Ints:
    """A few from the whole clip, whatever its trim: dragging a handle moves no body."""
    first = min(clip.lead_in, clip.n_frames - 1)
    return first + even_indices(clip.n_frames - first, _POSES_SEEN)


def _sample_poses(clip: Clip, frames: Ints) -> Clip:
    assert clip.positions is not None
    rig = clip.rig
    return replace(
        clip,
        positions=clip.positions[frames],
        rig=rig and rig.part(frames),
        channels=None,
        video=None,
        lead_in=0,
        trim=None,
    )


def _build_parts(anatomy: Anatomy) -> BodyParts:
    builder = PartsBuilder(len(anatomy.names))
    if anatomy.is_person:
        add_mannequin(builder, anatomy)
    elif anatomy.rig:
        add_creature(builder, anatomy)
    else:
        add_markers(builder, anatomy)
    if anatomy.racket:
        add_racket(builder, anatomy, *anatomy.racket)
    return builder.build()


def _core(anatomy: Anatomy) -> list[int]:
    """The points whose mean says where the body is."""
    girdles = both_sides("hip", "shoulder")
    found = [point for role in girdles for point in anatomy.roles.get(role, ())]
    return found or list(range(len(anatomy.names)))


def _extremities(anatomy: Anatomy) -> list[int]:
    """The points that leave trails: hands, feet and a racket, or else those that move most."""
    named = [anatomy.roles[role][0] for role in both_sides("hand", "foot") if anatomy.has(role)]
    if named:
        return named + list(anatomy.racket or ())[1:]
    travel = np.nansum(np.linalg.norm(np.diff(anatomy.poses, axis=0), axis=2), axis=0)
    return np.argsort(-travel)[:3].tolist()


def _home(centres: Floats, capsules: Capsules) -> Floats:
    """The middle of the ground that the body covers, at the height where its soles rest."""
    middle = (np.fmin.reduce(centres) + np.fmax.reduce(centres)) / 2
    soles = np.fmin.reduce(capsules.ends[..., 1] - capsules.radii, axis=(1, 2))
    soles = np.sort(soles[np.isfinite(soles)])
    middle[1] = soles[len(soles) // 5] if len(soles) else 0
    return np.nan_to_num(middle)


def _usual_heading(sample: Clip, core: list[int]) -> float:
    """The mean heading, weighted by movement so that takes which differ in timing face alike."""
    assert sample.positions is not None
    poses = fill_point_gaps(sample.positions)
    shares = movement_shares(poses - poses[:, core].mean(axis=1, keepdims=True))
    return float(np.angle(shares @ np.exp(1j * np.nan_to_num(heading(sample)))))


def _outline(capsules: Capsules, origins: Floats) -> Floats:
    """(n, 2): radius and height of the farthest and of the highest capsule in each pose."""
    x, y, z = np.moveaxis(capsules.ends - origins[:, None, None], -1, 0)
    reach = np.stack([np.hypot(x, z) + capsules.radii, y + capsules.radii], axis=-1)
    reach = reach.reshape(len(reach), -1, 2)
    poses = np.arange(len(reach))[:, None]
    farthest = reach[poses, np.nan_to_num(reach, nan=-np.inf).argmax(axis=1)].reshape(-1, 2)
    return farthest[np.isfinite(farthest).all(axis=1)]
