"""Everything that the scene shows, apart from any window: it composes a `Drawing` a frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from alignment._util.arrays import Floats
from viewer.theme import DARK, Theme
from viewer.views.scene.body_drawer import BodyDrawer, Pose
from viewer.views.scene.camera import Camera, CameraTransform
from viewer.views.scene.colours import rgb
from viewer.views.scene.drawables import Drawers
from viewer.views.scene.gl.drawing import Box, Drawing, TexturedQuad
from viewer.views.scene.instances import floor_row
from viewer.views.scene.layout import arrange, body_width
from viewer.views.scene.text_images import lettered

_CAPTION_LINES = 1.9
_CARD_MARGIN = 0.05
_DARK_GLOW, _LIGHT_GLOW = np.array([0.105, 0.115, 0.135]), np.array([0.095, 0.085, 0.07])


@dataclass
class Scene:
    cast: Drawers = field(default_factory=Drawers)
    frames: Sequence[float] = ()
    camera: Camera = field(default_factory=Camera)
    theme: Theme = DARK
    type_size: int = 12
    """In device pixels."""
    overlaid: bool = False
    onion_skins: bool = False
    trails: bool = False
    tints: Sequence[Floats | None] = ()
    picked: Sequence[frozenset[int]] = ()

    @property
    def caption_height(self) -> float:
        return _CAPTION_LINES * self.type_size

    def groups(self) -> list[list[int]]:
        """The figures that share a place."""
        bodies = list(self.cast.performers) if self.overlaid else []
        alone = [[index] for index in range(len(self.cast.figures)) if index not in bodies]
        return sorted([bodies, *alone] if bodies else alone)

    def width_of(self, group: list[int], alone: bool = False) -> float:
        """In heights."""
        card = self.cast.cards.get(group[0])
        return min(card.aspect, 1.3) if card else body_width(self.cast.extent, alone)

    def places(self, size: tuple[int, int]) -> list[tuple[list[int], Box]]:
        """Each group and its box in the unzoomed view."""
        groups = self.groups()
        widths = [self.width_of(group, len(groups) == 1) for group in groups]
        boxes = arrange(widths, size, self.caption_height) if groups else []
        return list(zip(groups, boxes, strict=True))

    def compose(self, size: tuple[int, int]) -> Drawing:
        drawing = Drawing(size, rgb(self.theme.canvas))
        for group, place in self.places(size):
            box = self.camera.shown(place, size)
            self.draw_group(drawing, group, box)
            figures = [self.cast.figures[index] for index in group]
            self.caption(drawing, [(figure.label, figure.colour) for figure in figures], box)
        return drawing

    def draw_group(self, drawing: Drawing, group: list[int], box: Box) -> None:
        if card := self.cast.cards.get(group[0]):
            place = _card_in(box, card.aspect)
            card.draw(drawing, place, self._frame(group[0]), self.theme, self.type_size)
            return
        lens, poses = self.cast.extent.lens(self.camera, box), self._poses(group)
        self._floor(drawing, lens, box, poses[0])
        for index, pose in zip(group, poses, strict=True):
            actor = BodyDrawer(self.cast.figures[index], pose, lens, self.theme)
            actor.body(drawing, self.tints[index] if index < len(self.tints) else None)
            if self.onion_skins:
                actor.onion_skins(drawing)
            if self.trails:
                actor.trails(drawing)
            if index < len(self.picked) and self.picked[index]:
                actor.marks(drawing, self.picked[index])

    def caption(self, drawing: Drawing, words: Sequence[tuple[str, str]], box: Box) -> None:
        """Texts and their colours, in a line below the box."""
        gap = self.type_size
        room = (
            box.width if len(words) == 1 else max(box.width, drawing.size[0] / len(self.groups()))
        )
        widest = int(room / len(words) - gap / 2) // 8 * 8
        images = [lettered(text, colour, self.type_size, widest) for text, colour in words]
        gap = min(gap, int(room - sum(image.width() for image in images)) // len(images))
        left = box.left + (box.width + gap - sum(image.width() + gap for image in images)) / 2
        top = round(box.top + box.height + 0.25 * self.type_size)
        for image in images:
            drawing.labels.append(
                TexturedQuad(image, Box(round(left), top, *image.size().toTuple()))
            )
            left += image.width() + gap

    def pixels(self, size: tuple[int, int]) -> dict[int, Floats]:
        """Where each figure's points are drawn: (points, 2), NaN for those that are not."""
        found = {}
        for group, place in self.places(size):
            if group[0] in self.cast.performers:
                lens = self.cast.extent.lens(self.camera, self.camera.shown(place, size))
                for index, pose in zip(group, self._poses(group), strict=True):
                    found[index] = BodyDrawer(
                        self.cast.figures[index], pose, lens, self.theme
                    ).pixels()
        return found

    def _poses(self, group: list[int]) -> list[Pose]:
        performers, scales = self.cast.performers, self.cast.scales
        # Bodies in one place get one height, or the tallest would swallow the others.
        height = performers[group[0]].size * scales[group[0]]
        poses = [
            Pose.of(performers[index], self._frame(index), height / performers[index].size)
            for index in group
        ]
        for pose in poses[1:]:
            pose.lay_over(poses[0])
        return poses

    def _frame(self, index: int) -> float:
        frame = float(self.frames[index]) if index < len(self.frames) else np.nan
        return frame if np.isfinite(frame) else self.cast.figures[index].clip.span[0]

    def _floor(self, drawing: Drawing, lens: CameraTransform, box: Box, pose: Pose) -> None:
        origin, turn, scale = pose.placement
        width = box.width / lens.scale
        radius = float(np.clip(0.7 * width, 0.9, 0.9 * self.cast.extent.height))
        glow = _DARK_GLOW if drawing.is_dark else _LIGHT_GLOW
        drawing.floors.append(floor_row(lens, width, radius, (origin @ turn)[::2] * scale, glow))


def _card_in(box: Box, aspect: float) -> Box:
    """The largest card that leaves a margin, on whole pixels."""
    width = min(box.width * (1 - 2 * _CARD_MARGIN), box.height * (1 - 2 * _CARD_MARGIN) * aspect)
    height = width / aspect
    left, top = box.left + (box.width - width) / 2, box.top + box.height * 0.97 - height
    return Box(round(left), round(top), max(round(width), 1), max(round(height), 1))
