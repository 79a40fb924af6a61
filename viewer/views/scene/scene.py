"""Everything that the scene shows, apart from any window: it composes a `DrawList` a frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alignment._util.arrays import Floats
from viewer.theme import DARK, Theme
from viewer.views.scene.body_drawer import BodyDrawer, PosedBody
from viewer.views.scene.camera import Camera, CameraTransform
from viewer.views.scene.captions import ItemCaption, draw_captions, rooms_below
from viewer.views.scene.drawables import Drawables
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad, mix, rgb
from viewer.views.scene.instances import floor_row, ground_line_rows
from viewer.views.scene.layout import (
    Extent,
    arrange,
    arrange_with_traces,
    body_width,
    fit_traces,
    fit_video,
    row_width,
)
from viewer.views.scene.trace_panel import TracePanel
from viewer.views.scene.video.drawer import PlacedVideo, shares_in
from viewer.views.scene.video.panel import VideoPanel

_CAPTION_LINES = 1.9
_WIDEST_PANEL = 1.3
"""In heights. More would leave less room for the bodies beside a wide video."""
_VEILS = 0.6
"""The opacities with which overlaid bodies show through each other, added up."""
_SIDE_STEP = 128
"""A video over another changes its size all the time. It is decoded at a multiple of this."""
_FIGURE_OPACITY = 0.7
"""Of a figure over a video."""
_FLOOR_DYE = 0.16
"""How much of its clip's colour the floor under a mesh has."""
_EDGE_ON = 0.02
"""Radians of pitch within which the floor is too thin to be seen."""


@dataclass
class Scene:
    """The drawables, the frame that each shows, and how they are looked at.

    `frames`, `tints` and `picked` have an entry for each item, and may end early.
    """

    drawables: Drawables = field(default_factory=Drawables)
    frames: Sequence[float] = ()
    camera: Camera = field(default_factory=Camera)
    theme: Theme = DARK
    font_size: int = 12
    """In device pixels."""
    overlaid: bool = False
    onion_skins: bool = False
    trails: bool = False
    tracked_joints: bool = False
    tints: Sequence[Floats | None] = ()
    """How red each point is, from 0 to 1."""
    picked: Sequence[frozenset[int]] = ()
    """The points that are highlighted."""
    draft: bool = False
    """Whether meshes are drawn with rough edges and no more triangles than can be seen."""
    _layout: tuple[object, list[tuple[list[int], Box]]] | None = field(default=None, init=False)

    @cached_property
    def extent(self) -> Extent:
        drawables = self.drawables
        together = self.overlaid and len(drawables.bodies) > 1
        return (drawables.overlay_extent if together else drawables.extent).seen_by(self.camera)

    @property
    def caption_height(self) -> float:
        return _CAPTION_LINES * self.font_size

    def groups(self) -> list[list[int]]:
        """The items that share a box. In an overlay, people go over the first tracked video."""
        drawables = self.drawables
        bodies = list(drawables.bodies) if self.overlaid else []
        filmed = list(drawables.performers) if self.overlaid else []
        filmed += [index for index in bodies if filmed and drawables.bodies[index].length]
        bodies = [index for index in bodies if index not in filmed]
        alone = [[index] for index in range(len(drawables.items)) if index not in bodies + filmed]
        return sorted(filter(None, [filmed, bodies, *alone]), key=min)

    def width_of(self, group: list[int], alone: bool = False) -> float:
        """The width that a group needs, in heights."""
        if panel := self.drawables.panels.get(group[0]):
            return panel.aspect if self._is_flat else min(panel.aspect, _WIDEST_PANEL)
        return body_width(self.extent, alone)

    def lay_out(self, size: tuple[int, int]) -> list[tuple[list[int], Box]]:
        """Each group and its box in the unzoomed view."""
        asked = size, self.font_size
        if self._layout is None or self._layout[0] != asked:
            self._layout = asked, self._arrange(size)
        return self._layout[1]

    def _arrange(self, size: tuple[int, int]) -> list[tuple[list[int], Box]]:
        figures, traces = self._figures_and_traces()
        widths = [self.width_of(group, len(figures) == 1) for group in figures]
        caption, flat = self.caption_height, self._is_flat
        if not traces:
            boxes = arrange(widths, size, caption, flat) if figures else []
        else:
            traces_first = traces[0] == [0]
            boxes = arrange_with_traces(widths, len(traces), size, caption, flat, traces_first)
        return sorted(zip(figures + traces, boxes, strict=True))

    def row_width(self, height: int) -> int:
        """The width of a view of this height in which all bodies and videos stand in one row."""
        figures, traces = self._figures_and_traces()
        widths = [self.width_of(group, len(figures) == 1) for group in figures]
        return row_width(widths, height, self.caption_height, self._is_flat, bool(traces))

    def compose(self, size: tuple[int, int]) -> DrawList:
        """One frame of the whole scene, in a view of `size` device pixels."""
        draw_list = DrawList(size, rgb(self.theme.canvas), draft=self.draft)
        placed, items, captions = self.lay_out(size), self.drawables.items, []
        rooms = rooms_below(tuple(box for _, box in placed), size[0])
        for (group, unzoomed), room in zip(placed, rooms, strict=True):
            box = self.camera.map_box(unzoomed, size)
            self.draw_group(draw_list, group, box)
            words = [(items[index].label, items[index].colour) for index in group]
            captions.append(ItemCaption(words, box, room * self.camera.zoom))
        draw_captions(draw_list, captions, self.font_size)
        return draw_list

    def draw_group(self, draw_list: DrawList, group: list[int], box: Box) -> None:
        """Add a video with what lies over it, traces, or bodies on one floor, to fill a box."""
        panel = self.drawables.panels.get(group[0])
        if isinstance(panel, VideoPanel):
            self._draw_video(draw_list, panel, group, fit_video(box, panel.size))
            return
        if panel:
            inner = fit_traces(box, self.font_size / 3)
            panel.draw(draw_list, inner, self._frame(group[0]), self.theme, self.font_size)
            return
        transform = self.extent.fit_camera(self.camera, box)
        bodies = self._pose_bodies(group)
        # A mesh keeps its own colours, so its floor has the clip's.
        alone = len(group) == 1
        dye = self.drawables.items[group[0]].colour if alone and bodies[0].model.skin else None
        self._draw_floor(draw_list, transform, box, bodies[0], dye)
        for index, body in zip(group, bodies, strict=True):
            item = self.drawables.items[index]
            drawer = BodyDrawer(draw_list, transform, body, item.clip, item.colour)
            tint = self.tints[index] if index < len(self.tints) else None
            drawer.draw_body(tint, 0.0 if alone else _VEILS / len(group), not self._is_edge_on)
            if self.onion_skins:
                drawer.draw_onion_skins()
            if self.trails:
                drawer.draw_trails()
            if index < len(self.picked) and self.picked[index]:
                drawer.draw_highlights(self.picked[index], self.theme.key)

    def draw_caption(self, draw_list: DrawList, words: Sequence[tuple[str, str]], box: Box) -> None:
        """Add texts, each with its colour, in a line below the box."""
        draw_captions(draw_list, [ItemCaption(words, box, box.width)], self.font_size)

    def project_points(self, size: tuple[int, int]) -> dict[int, Floats]:
        """For each item with points, their pixels (points, 2); NaN where one is not drawn."""
        found = {}
        for group, unzoomed in self.lay_out(size):
            if group[0] in self.drawables.bodies:
                box = self.camera.map_box(unzoomed, size)
                transform = self.extent.fit_camera(self.camera, box)
                for index, body in zip(group, self._pose_bodies(group), strict=True):
                    pixels = transform.project(body.scene_points())[0]
                    found[index] = np.where(body.model.drawn[:, None], pixels, np.nan)
        return found

    def video_boxes(self, size: tuple[int, int]) -> dict[int, Box]:
        """Where each video's picture is, but for those that are laid over another."""
        panels = self.drawables.panels
        return {
            group[0]: fit_video(self.camera.map_box(box, size), panel.size)
            for group, box in self.lay_out(size)
            if isinstance(panel := panels.get(group[0]), VideoPanel)
        }

    def video_at(
        self, size: tuple[int, int], x: float, y: float
    ) -> tuple[int, int, float, float] | None:
        """The item whose picture has this pixel, the frame on show, and the place in shares."""
        for index, box in self.video_boxes(size).items():
            panel, shares = self.drawables.panels[index], shares_in(box, x, y)
            if shares is not None and isinstance(panel, VideoPanel):
                return index, panel.shown_frame, float(shares[0]), float(shares[1])
        return None

    @property
    def _is_flat(self) -> bool:
        panels = self.drawables.panels
        return all(group[0] in panels for group in self.groups())

    def _figures_and_traces(self) -> tuple[list[list[int]], list[list[int]]]:
        """The groups that have a shape of their own, and those that fill any box."""
        groups, panels = self.groups(), self.drawables.panels
        traces = [group for group in groups if isinstance(panels.get(group[0]), TracePanel)]
        return [group for group in groups if group not in traces], traces

    def _draw_video(
        self, draw_list: DrawList, panel: VideoPanel, group: list[int], box: Box
    ) -> None:
        """All is placed by the picture that is shown, which may lag behind the frame."""
        drawables, first = self.drawables, group[0]
        shown = panel.draw(draw_list, box, self._frame(first), self.theme, self.font_size)
        if first not in drawables.performers:
            return
        base = PlacedVideo(drawables.performers[first], shown, panel.size, box)
        placed = {first: base}
        for index in group[1:]:
            item, other = drawables.items[index], drawables.panels.get(index)
            if isinstance(other, VideoPanel):
                performer = drawables.performers[index]
                side = max(other.size) * base.length / performer.lengths.mean()
                image, frame = other.picture(self._frame(index), side + -side % _SIDE_STEP)
                over = base.box_for(performer, frame, other.size)
                placed[index] = PlacedVideo(performer, frame, other.size, over)
                if image is not None:
                    draw_list.panels.append(TexturedQuad(image, over, box, 1 / len(placed)))
            else:
                body, transform = base.pose_figure(drawables.bodies[index], self._frame(index))
                drawer = BodyDrawer(draw_list, transform, body, item.clip, item.colour)
                drawer.draw_veil(_FIGURE_OPACITY)
                if self.trails:
                    drawer.draw_trails()
        for index, video in placed.items() if self.tracked_joints else ():
            video.draw_joints(draw_list, drawables.items[index].colour, box)

    def _pose_bodies(self, group: list[int]) -> list[PosedBody]:
        """A group's bodies at their frames, each laid over the first."""
        models = self.drawables.bodies
        scales = self.drawables.overlay_scales if len(group) > 1 else self.drawables.scales
        bodies = [PosedBody.at(models[index], self._frame(index), scales[index]) for index in group]
        for body in bodies[1:]:
            body.lay_over(bodies[0])
        return bodies

    def _frame(self, index: int) -> float:
        """The frame that an item shows: its first, until it is given one."""
        frame = float(self.frames[index]) if index < len(self.frames) else np.nan
        return frame if np.isfinite(frame) else self.drawables.items[index].clip.span[0]

    @property
    def _is_edge_on(self) -> bool:
        return self.camera.orthographic and abs(self.camera.pitch) < _EDGE_ON

    def _draw_floor(
        self,
        draw_list: DrawList,
        transform: CameraTransform,
        box: Box,
        body: PosedBody,
        dye: str | None,
    ) -> None:
        origin, rotation, scale = body.placement
        width = box.width / transform.scale
        if self._is_edge_on:
            colour = mix(draw_list.background, rgb(dye or self.theme.quiet), 0.6)
            draw_list.onion_skins.capsules.append(ground_line_rows(transform, 0.9 * width, colour))
            return
        radius = float(np.clip(0.7 * width, 0.9, 0.9 * self.extent.height))
        travel = (origin @ rotation)[::2] * scale
        glow = np.array(self.theme.floor_glow)
        if dye:
            glow = 0.6 * glow + _FLOOR_DYE * (rgb(dye) if draw_list.is_dark else 1 - rgb(dye))
        draw_list.floors.append(floor_row(transform, width, radius, travel, glow))
