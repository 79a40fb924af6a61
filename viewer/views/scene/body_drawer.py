"""Draws one clip that has points: its body, shadow, onion skins, trails and highlights."""

from dataclasses import dataclass

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.skeleton.heading import fit_over_floor
from alignment.skeleton.travel import FEWEST_FOR_A_POSE
from viewer.theme import SCENE_TINT
from viewer.views.scene.bodies.model import BodyModel, Placement
from viewer.views.scene.bodies.parts import Capsules
from viewer.views.scene.camera import CameraTransform, yaw_matrix
from viewer.views.scene.gl.draw_list import DrawList, Layer, mix, rgb
from viewer.views.scene.gl.mesh_data import MeshDraw
from viewer.views.scene.instances import capsule_rows, shadow_matrix, shadow_rows

_WHITE = np.ones(3)
_ONION_SKINS = ((-0.2, 0.16), (0.1, 0.22), (-0.1, 0.3))
"""Seconds from now, and how much of the clip's colour is left."""
_TRAIL_SECONDS = 0.6
_TRAIL_STEPS = np.linspace(0, 1, 61)
_HIGHLIGHT_RADIUS = 0.04
_MUTING = 0.55
"""How grey a body turns so that its tint stands out."""
_DRAFT_PIXELS = 4.0
"""In a draft, vertices of a mesh that are nearer to each other on the screen may be merged."""


@dataclass
class PosedBody:
    """A body at one frame, in its clip's coordinates, and its placement in scene space."""

    model: BodyModel
    frame: float
    points: Floats
    capsules: Capsules | None
    """None for a body that has a mesh."""
    placement: Placement

    @classmethod
    def at(cls, model: BodyModel, frame: float, scale: float) -> "PosedBody":
        points, capsules = (model.points(frame), None) if model.skin else model.pose(frame)
        return cls(model, frame, points, capsules, model.placement(frame, scale))

    def scene_points(self) -> Floats:
        return self.placement.map_points(self.points)

    def lay_over(self, other: "PosedBody") -> None:
        """Turn and slide along the floor to where the joints that both have are closest."""
        ours, theirs = self._shared_points(other)
        if np.isfinite(ours + theirs).all(axis=1).sum() < FEWEST_FOR_A_POSE:
            return
        scale = self.placement.scale
        angle, shift = fit_over_floor(ours * scale, theirs)
        rotation = yaw_matrix(angle)
        origin = -rotation @ shift / scale
        origin[1] = self.placement.origin[1]
        self.placement = Placement(origin, rotation, scale)

    def _shared_points(self, other: "PosedBody") -> tuple[Floats, Floats]:
        """Our points and the other's in scene space, paired by role or else by number."""
        ours, theirs = self.model.roles, other.model.roles
        shared = [role for role in ours if role in theirs]
        if len(shared) < FEWEST_FOR_A_POSE and len(self.points) == len(other.points):
            return self.points, other.scene_points()
        return (
            self.points[[ours[role][0] for role in shared]],
            other.scene_points()[[theirs[role][0] for role in shared]],
        )


class BodyDrawer:
    """Adds one posed body to a draw list. `clip` gives the trim, which the model ignores."""

    def __init__(
        self,
        draw_list: DrawList,
        transform: CameraTransform,
        body: PosedBody,
        clip: Clip,
        colour: str,
    ) -> None:
        self._draw_list = draw_list
        self._transform = transform
        self._body = body
        self._clip = clip
        self._colour = rgb(colour)

    def draw_body(self, tint: Floats | None, veil: float = 0.0, shadow: bool = True) -> None:
        """Add the body and its shadow. `tint` is how red each point is, from 0 to 1.

        With a `veil`, it is one of several in one place: it shows through the others with this
        opacity, and a mesh takes the clip's colour.
        """
        body, draw_list = self._body, self._draw_list
        fits = tint is not None and len(tint) == len(body.points)
        redness = np.clip(np.nan_to_num(tint), 0, 1) if tint is not None and fits else None
        darkness = 0.075 if draw_list.is_dark else 0.17
        if body.capsules is None:
            mesh = self._mesh(body.frame, redness)._replace(dye=float(veil > 0))
            draw_list.bodies.meshes.append(mesh)
            veiled = Layer(meshes=[mesh._replace(opacity=veil)])
            if shadow:
                flat = mesh._replace(projection=shadow_matrix(self._transform), opacity=darkness)
                draw_list.shadows.meshes.append(flat._replace(colour=draw_list.background))
        else:
            capsules = body.placement.map_capsules(body.capsules)
            colours = self._capsule_colours(redness)
            draw_list.bodies.capsules.append(capsule_rows(self._transform, capsules, colours))
            veiled = Layer([capsule_rows(self._transform, capsules, colours, veil)] if veil else [])
            if shadow:
                rows = shadow_rows(self._transform, capsules, draw_list.background, darkness)
                draw_list.shadows.capsules.append(rows)
        if veil:
            draw_list.veils.append(veiled)

    def draw_veil(self, opacity: float) -> None:
        """Add the body alone, in the clip's colour, so that what is behind it shows through."""
        body = self._body
        if body.capsules is None:
            veil = Layer(meshes=[self._mesh(body.frame)._replace(dye=1.0, opacity=opacity)])
        else:
            capsules = body.placement.map_capsules(body.capsules)
            veil = Layer(
                [capsule_rows(self._transform, capsules, self._capsule_colours(None), opacity)]
            )
        self._draw_list.veils.append(veil)

    def draw_onion_skins(self) -> None:
        """Add faint silhouettes of the poses just before and after, within the trim."""
        body, layer = self._body, self._draw_list.onion_skins
        start, stop = self._clip.span
        for seconds, strength in _ONION_SKINS:
            frame = body.frame + seconds * self._clip.fps
            if not start <= frame <= stop - 1:
                continue
            colour = mix(self._draw_list.background, self._colour, strength)
            if body.model.skin:
                layer.meshes.append(self._mesh(frame)._replace(colour=colour))
            else:
                capsules = body.placement.map_capsules(body.model.pose(frame)[1])
                layer.capsules.append(capsule_rows(self._transform, capsules, colour, lit=False))

    def draw_trails(self) -> None:
        """Add the recent paths of the extremities, which thin and fade with age."""
        body, clip = self._body, self._clip
        start = max(body.frame - _TRAIL_SECONDS * clip.fps, min(clip.span[0], body.frame))
        frames = start + (body.frame - start) * _TRAIL_STEPS
        track = body.placement.map_points(body.model.points(frames)[:, body.model.extremities])
        recency = np.repeat(_TRAIL_STEPS[1:], track.shape[1])
        starts, ends = track[:-1].reshape(-1, 3), track[1:].reshape(-1, 3)
        pieces = Capsules.uniform(starts, ends, 0.001 + 0.009 * recency)
        strengths = 0.25 + 0.75 * recency[:, None, None]
        colours = mix(self._draw_list.background, self._colour, strengths)
        rows = capsule_rows(self._transform, pieces, colours, lit=False)
        self._draw_list.bodies.capsules.append(rows)

    def draw_highlights(self, picked: frozenset[int], colour: str) -> None:
        """Add a ball on each of these points, in front of every body."""
        points = self._body.scene_points()
        points = points[[point for point in picked if 0 <= point < len(points)]]
        balls = Capsules.uniform(points, points, _HIGHLIGHT_RADIUS)
        rows = capsule_rows(self._transform, balls, rgb(colour))
        self._draw_list.highlights.capsules.append(rows)

    def _mesh(self, frame: float, redness: Floats | None = None) -> MeshDraw:
        skin, placement, transform = self._body.model.skin, self._body.placement, self._transform
        assert skin
        metres_a_pixel = 1 / (transform.scale * placement.scale)
        return MeshDraw(
            skin.mesh.arrays,
            skin.pose(frame, placement.matrix(), redness),
            skin.first_target,
            transform.matrix(),
            transform.camera.rotation,
            self._colour,
            muting=0.0 if redness is None else _MUTING,
            level=skin.level(_DRAFT_PIXELS * metres_a_pixel) if self._draw_list.draft else 0,
        )

    def _capsule_colours(self, redness: Floats | None) -> Floats:
        parts = self._body.model.parts
        colours = self._material_colours()[parts.materials, None]
        if redness is None:
            return colours
        muted = mix(colours, colours.mean(axis=2, keepdims=True), _MUTING)
        return mix(muted, rgb(SCENE_TINT), redness[parts.owners, None])

    def _material_colours(self) -> Floats:
        """(materials, 3): a shade of the clip's colour for each `Material`."""
        is_dark = self._draw_list.is_dark
        body = self._colour if is_dark else mix(self._colour, _WHITE, 0.16)
        pale = mix(body, _WHITE, 0.8) if is_dark else 0.45 * body
        return np.array([body, mix(body, _WHITE, 0.58), 0.13 * body, 0.68 * body, pale])
