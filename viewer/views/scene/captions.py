"""The names under the scene's bodies and panels."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from PySide6.QtGui import QImage

from viewer.formatting import shortenings
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad
from viewer.views.scene.text_images import render_text, text_width

_SHRINKING = 1.0, 0.85, 0.7
_SMALLEST_FONT = 10
_MOST_LINES = 3


class ItemCaption(NamedTuple):
    words: Sequence[tuple[str, str]]
    """Texts, each with its colour."""
    box: Box
    """What it stands below."""
    room: float
    """The width that it may take."""

    def room_of_a_word(self, font_size: int) -> int:
        return int(self.room / math.ceil(len(self.words) / _MOST_LINES) - font_size / 2)


@lru_cache(maxsize=4)
def rooms_below(boxes: tuple[Box, ...], width: float) -> list[float]:
    """For each box, the width of a centred text that keeps clear of neighbours and edges."""
    rooms = []
    for box in boxes:
        middle = box.left + box.width / 2
        beside = (
            other
            for other in boxes
            if other is not box
            and abs(other.top + other.height - box.top - box.height) < box.height / 2
        )
        gaps = [max(other.left - middle, middle - other.left - other.width) for other in beside]
        rooms.append(max(2 * min(middle, width - middle, *gaps), box.width))
    return rooms


def draw_captions(draw_list: DrawList, captions: Sequence[ItemCaption], font_size: int) -> None:
    """All in one size of type. Words that do not fit in a line go on in lines above it."""
    names = [text for caption in captions for text, _ in caption.words]
    rooms = [caption.room_of_a_word(font_size) for caption in captions for _ in caption.words]
    texts, size = _fit(tuple(names), tuple(rooms), font_size)
    colours = [colour for caption in captions for _, colour in caption.words]
    images = (
        # What is cut is cut in steps, so that zooming does not render it anew at every frame.
        render_text(text, colour, size, width if width <= room else room // 8 * 8)
        for text, colour, room in zip(texts, colours, rooms, strict=True)
        for width in [text_width(text, size)]
    )
    for words, box, room in captions:
        lines = _in_lines([next(images) for _ in words], room, font_size / 3)
        for above, line in enumerate(reversed(lines)):
            written = sum(image.width() for image in line)
            space = min(font_size, (room - written) / len(line))
            left = box.left + (box.width - written - space * (len(line) - 1)) / 2
            top = round(box.top + box.height + 0.25 * font_size) - above * line[0].height()
            for image in line:
                place = Box(round(left), top, image.width(), image.height())
                draw_list.labels.append(TexturedQuad(image, place))
                left += image.width() + space


def _in_lines(images: Sequence[QImage], room: float, gap: float) -> list[Sequence[QImage]]:
    """In as few lines as fit, with as many in each."""
    for count in range(1, _MOST_LINES + 1):
        each = math.ceil(len(images) / count)
        lines = [images[start : start + each] for start in range(0, len(images), each)]
        if all(sum(image.width() + gap for image in line) <= room for line in lines):
            break
    return lines


@lru_cache(maxsize=16)
def _fit(names: tuple[str, ...], rooms: tuple[int, ...], font_size: int) -> tuple[list[str], int]:
    """Smaller type is tried first, and then only the parts in which the names differ."""
    sizes = [max(round(share * font_size), min(_SMALLEST_FONT, font_size)) for share in _SHRINKING]
    for texts, size in product(shortenings(names), sizes):
        if all(text_width(text, size) <= room for text, room in zip(texts, rooms, strict=True)):
            break
    return texts, size
