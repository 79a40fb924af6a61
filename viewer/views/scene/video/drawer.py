"""Draws a video with its tracked joints, and other videos and figures laid over its person."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.skeleton.heading import fit_over_floor
from alignment.skeleton.travel import FEWEST_FOR_A_POSE
from viewer.views.scene.bodies.anatomy import HIPS
from viewer.views.scene.bodies.model import BodyModel, Placement
from viewer.views.scene.bodies.parts import Capsules
from viewer.views.scene.body_drawer import PosedBody
from viewer.views.scene.camera import Camera, CameraTransform, yaw_matrix
from viewer.views.scene.gl.draw_list import Box, DrawList, mix, rgb
from viewer.views.scene.instances import capsule_rows
from viewer.views.scene.video.performer import ROLE_POINTS, Performer

_LEFT_BONES = [(11, 13), (13, 15), (11, 23), (23, 25), (25, 27), (27, 29), (29, 31), (27, 31)]
_BONES = np.array([*_LEFT_BONES, *np.add(_LEFT_BONES, 1), (11, 12), (23, 24), (0, 0)])
"""Pairs of a track's points. Each right one follows its left twin; 0 is the nose."""
_STROKES = np.vstack([_BONES, np.unique(_BONES).repeat(2).reshape(-1, 2)])
_IS_LEFT = (_STROKES % 2 == 1).all(axis=1)
_IS_JOINT = _STROKES[:, 0] == _STROKES[:, 1]
_LINE_SHARE = 0.008
"""Half the width of a line, as a share of the body's length."""
_FRONT = Camera().look_from("front")
_DEPTH_METRES = 10.0


class PlacedVideo:
    """A video's picture of one frame, and the box that all of it takes in the view."""

    def __init__(self, performer: Performer, frame: int, size: tuple[int, int], box: Box) -> None:
        self._performer = performer
        self._frame = frame
        self._zoom = box.width / size[0]
        self._corner = np.array([box.left, box.top])
        self.hips = self._corner + performer.hips[frame] * self._zoom
        self.length = float(performer.lengths[frame]) * self._zoom

    def box_for(self, other: Performer, frame: int, size: tuple[int, int]) -> Box:
        """Where another video goes so that its person has the same hips and size."""
        zoom = self.length / float(other.lengths[frame])
        left, top = (self.hips - other.hips[frame] * zoom).tolist()
        return Box(left, top, size[0] * zoom, size[1] * zoom)

    def pose_figure(self, model: BodyModel, frame: float) -> tuple[PosedBody, CameraTransform]:
        """A figure with its hips on the person's, at their size, and turned as they are."""
        body = PosedBody.at(model, frame, 1.0)
        roles = [role for role in ROLE_POINTS if role in model.roles]
        ours = np.array([body.points[list(model.roles[role])].mean(axis=0) for role in roles])
        theirs = self._performer.track.space[self._frame, [ROLE_POINTS[role] for role in roles]]
        scale, rotation = 1 / model.length, body.placement.rotation
        if np.isfinite(ours + theirs).all(axis=1).sum() >= FEWEST_FOR_A_POSE:
            rotation = yaw_matrix(fit_over_floor(ours, theirs)[0])
        body.placement = Placement(
            ours[[roles.index(role) for role in HIPS]].mean(axis=0), rotation, scale
        )
        x, y = self.hips.tolist()
        return body, CameraTransform(_FRONT, 0.0, _DEPTH_METRES, (x, y), self.length)

    def draw_joints(self, draw_list: DrawList, colour: str, within: Box) -> None:
        """Add the person's joints and bones: the left ones paler, and the unsure ones faint."""
        track = self._performer.track
        pixels = self._corner + track.pixels[self._frame] * self._zoom
        shares = (pixels - (within.left, within.top)) / (within.width, within.height)
        pixels[~((shares >= 0) & (shares <= 1)).all(axis=1)] = np.nan
        seen = np.isfinite(pixels[_STROKES]).all(axis=(1, 2))
        ends = np.column_stack([pixels * (1, -1), np.zeros(len(pixels))])[_STROKES[seen]]
        radii = max(_LINE_SHARE * self.length, 1.0) * np.where(_IS_JOINT[seen], 2, 1)
        opacity = np.clip(2 * track.visibility[self._frame][_STROKES[seen]].min(axis=1), 0.35, 1)
        colours = mix(rgb(colour), np.ones(3), 0.6 * _IS_LEFT[seen, None, None])
        screen = CameraTransform(_FRONT, 0.0, max(draw_list.size))
        # A dark edge keeps them readable on any footage.
        for layer, wider, shade, share in (
            (draw_list.onion_skins, 1, np.zeros(3), 0.55),
            (draw_list.highlights, 0, colours, 1.0),
        ):
            strokes = Capsules.uniform(ends[:, 0], ends[:, 1], radii + wider)
            layer.capsules.append(capsule_rows(screen, strokes, shade, share * opacity, lit=False))


def shares_in(box: Box, x: float, y: float) -> Floats | None:
    """A pixel as shares of a box's width and height. None outside it."""
    shares = np.array([(x - box.left) / box.width, (y - box.top) / box.height])
    return shares if ((shares >= 0) & (shares < 1)).all() else None
