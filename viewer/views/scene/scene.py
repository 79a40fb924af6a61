"""Everything that the scene shows, apart from any window: it composes a `DrawList` a frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alignment._util.arrays import Floats
from viewer.theme import DARK, Theme
from viewer.views.scene.body_drawer import BodyDrawer, PosedBody
from viewer.views.scene.camera import Camera, CameraTransform
from viewer.views.scene.drawables import Drawables
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad, mix, rgb
from viewer.views.scene.instances import floor_row, ground_line_rows
from viewer.views.scene.layout import Extent, arrange, body_width, fit_panel
from viewer.views.scene.text_images import render_text

_CAPTION_LINES = 1.9
_WIDEST_PANEL = 1.3
"""In heights. More would leave less room for the bodies beside a wide video."""
_VEILS = 0.6
"""The opacities with which overlaid bodies show through each other, added up."""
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
    tints: Sequence[Floats | None] = ()
    """How red each point is, from 0 to 1."""
    picked: Sequence[frozenset[int]] = ()
    """The points that are highlighted."""
    draft: bool = False
    """Whether meshes are drawn with rough edges and no more triangles than can be seen."""

    @cached_property
    def extent(self) -> Extent:
        drawables = self.drawables
        together = self.overlaid and len(drawables.bodies) > 1
        return (drawables.overlay_extent if together else drawables.extent).seen_by(self.camera)

    @property
    def caption_height(self) -> float:
        return _CAPTION_LINES * self.font_size

    def groups(self) -> list[list[int]]:
        """The items that share a box: the bodies while they are overlaid, and each other alone."""
        bodies = list(self.drawables.bodies) if self.overlaid else []
        alone = [[index] for index in range(len(self.drawables.items)) if index not in bodies]
        return sorted([bodies, *alone] if bodies else alone)

    def width_of(self, group: list[int], alone: bool = False) -> float:
        """The width that a group needs, in heights."""
        if panel := self.drawables.panels.get(group[0]):
            return min(panel.aspect, _WIDEST_PANEL)
        return body_width(self.extent, alone)

    def lay_out(self, size: tuple[int, int]) -> list[tuple[list[int], Box]]:
        """Each group and its box in the unzoomed view."""
        groups = self.groups()
        widths = [self.width_of(group, len(groups) == 1) for group in groups]
        boxes = arrange(widths, size, self.caption_height) if groups else []
        return list(zip(groups, boxes, strict=True))

    def compose(self, size: tuple[int, int]) -> DrawList:
        """One frame of the whole scene, in a view of `size` device pixels."""
        draw_list = DrawList(size, rgb(self.theme.canvas), draft=self.draft)
        for group, unzoomed in self.lay_out(size):
            box = self.camera.map_box(unzoomed, size)
            self.draw_group(draw_list, group, box)
            items = [self.drawables.items[index] for index in group]
            self.draw_caption(draw_list, [(item.label, item.colour) for item in items], box)
        return draw_list

    def draw_group(self, draw_list: DrawList, group: list[int], box: Box) -> None:
        """Add a flat panel, or some bodies on one floor, to fill a box."""
        if panel := self.drawables.panels.get(group[0]):
            inner = fit_panel(box, panel.aspect)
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
        room = box.width
        if len(words) > 1:
            room = max(room, draw_list.size[0] / len(self.groups()))
        # In steps, so that zooming does not render the text anew at every frame.
        widest = int(room / len(words) - self.font_size / 2) // 8 * 8
        images = [render_text(text, colour, self.font_size, widest) for text, colour in words]
        gap = min(self.font_size, int(room - sum(image.width() for image in images)) // len(images))
        left = box.left + (box.width + gap - sum(image.width() + gap for image in images)) / 2
        top = round(box.top + box.height + 0.25 * self.font_size)
        for image in images:
            label_box = Box(round(left), top, image.width(), image.height())
            draw_list.labels.append(TexturedQuad(image, label_box))
            left += image.width() + gap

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
