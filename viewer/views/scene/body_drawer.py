"""Draws one figure that has points: its body, shadow, onion skins, trails and marks."""

from dataclasses import dataclass

import numpy as np

from alignment._util.arrays import Floats
from viewer.theme import Theme
from viewer.views.scene.bodies.model import BodyModel, Placement
from viewer.views.scene.bodies.parts import Solids
from viewer.views.scene.camera import CameraTransform, turn_about_y
from viewer.views.scene.colours import mix, rgb
from viewer.views.scene.gl.drawing import Drawing
from viewer.views.scene.instances import rods, shadow_rows, solid_rows
from viewer.views.scene.item import SceneItem

_WHITE = np.ones(3)
_HOT = rgb("#ff2447")
_ONION_SKINS = ((-0.2, 0.16), (0.1, 0.22), (-0.1, 0.3))
"""Seconds from now, and how much of the figure's colour is left."""
_TRAIL_SECONDS = 0.6
_TRAIL_STEPS = np.linspace(0, 1, 61)


@dataclass
class Pose:
    """A performer at one frame, placed on the stage."""

    performer: BodyModel
    frame: float
    points: Floats
    solids: Solids
    placement: Placement

    @classmethod
    def of(cls, performer: BodyModel, frame: float, scale: float) -> "Pose":
        return cls(performer, frame, *performer.solids(frame), performer.placement(frame, scale))

    def on_stage(self) -> Floats:
        return self.placement.points(self.points)

    def lay_over(self, other: "Pose") -> None:
        """Turn and slide along the floor to where the joints that both have are closest."""
        ours, theirs = self._in_common(other)
        seen = np.isfinite(ours + theirs).all(axis=1)
        if seen.sum() < 3:
            return
        here, there = ours[seen].mean(axis=0), theirs[seen].mean(axis=0)
        plans = [at[:, 2] + 1j * at[:, 0] for at in (ours[seen] - here, theirs[seen] - there)]
        turn, scale = turn_about_y(float(np.angle(np.vdot(*plans)))), self.placement.scale
        origin = here - turn @ there / scale
        origin[1] = self.placement.origin[1]
        self.placement = Placement(origin, turn, scale)

    def _in_common(self, other: "Pose") -> tuple[Floats, Floats]:
        ours, theirs = self.performer.roles, other.performer.roles
        shared = [role for role in ours if role in theirs]
        if len(shared) < 3 and len(self.points) == len(other.points):
            return self.points, other.on_stage()
        return (
            self.points[[ours[role][0] for role in shared]],
            other.on_stage()[[theirs[role][0] for role in shared]],
        )


class BodyDrawer:
    def __init__(self, figure: SceneItem, pose: Pose, lens: CameraTransform, theme: Theme) -> None:
        self._pose, self._lens, self._theme = pose, lens, theme
        self._colour, self._fps = rgb(figure.colour), figure.clip.fps
        self._span = figure.clip.span

    def body(self, drawing: Drawing, tint: Floats | None) -> None:
        pose = self._pose
        solids, parts = pose.placement.solids(pose.solids), pose.performer.parts
        colours = self._paints(drawing)[parts.paints, None]
        if tint is not None and len(tint) == len(pose.points):
            heat = np.clip(np.nan_to_num(tint), 0, 1)[parts.owners, None]
            muted = mix(colours, colours.mean(axis=2, keepdims=True), 0.55)
            colours = mix(muted, _HOT, heat)
        drawing.solids.append(solid_rows(self._lens, solids, colours))
        darkness = 0.075 if drawing.is_dark else 0.17
        drawing.shadows.append(shadow_rows(self._lens, solids, drawing.canvas, darkness))

    def onion_skins(self, drawing: Drawing) -> None:
        pose = self._pose
        for seconds, strength in _ONION_SKINS:
            frame = pose.frame + seconds * self._fps
            if self._span[0] <= frame <= self._span[1] - 1:
                solids = pose.placement.solids(pose.performer.solids(frame)[1])
                colour = mix(drawing.canvas, self._colour, strength)
                drawing.ghosts.append(solid_rows(self._lens, solids, colour, softness=-1))

    def trails(self, drawing: Drawing) -> None:
        pose = self._pose
        start = max(pose.frame - _TRAIL_SECONDS * self._fps, min(self._span[0], pose.frame))
        frames = start + (pose.frame - start) * _TRAIL_STEPS
        track = pose.placement.points(pose.performer.points(frames)[:, pose.performer.extremities])
        fresh = np.repeat(_TRAIL_STEPS[1:], track.shape[1])
        pieces = rods(track[:-1].reshape(-1, 3), track[1:].reshape(-1, 3), 0.001 + 0.009 * fresh)
        colours = mix(drawing.canvas, self._colour, 0.25 + 0.75 * fresh[:, None, None])
        drawing.solids.append(solid_rows(self._lens, pieces, colours, softness=-1))

    def marks(self, drawing: Drawing, picked: frozenset[int]) -> None:
        points = self._pose.on_stage()
        points = points[[point for point in picked if 0 <= point < len(points)]]
        balls = rods(points, points, 0.04)
        drawing.marks.append(solid_rows(self._lens, balls, rgb(self._theme.key)))

    def pixels(self) -> Floats:
        """(points, 2), NaN for points that are not drawn."""
        pixels = self._lens.project(self._pose.on_stage())[0]
        return np.where(self._pose.performer.drawn[:, None], pixels, np.nan)

    def _paints(self, drawing: Drawing) -> Floats:
        """A colour for each `Paint`."""
        body = self._colour if drawing.is_dark else mix(self._colour, _WHITE, 0.16)
        pale = mix(body, _WHITE, 0.8) if drawing.is_dark else 0.45 * body
        return np.array([body, mix(body, _WHITE, 0.58), 0.13 * body, 0.68 * body, pale])
