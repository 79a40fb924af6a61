"""A clip that has only channels, as a panel of traces with a cursor."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.signal.resample import interpolate
from viewer.formatting import as_number
from viewer.theme import Theme
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad
from viewer.views.scene.text_images import blank_image, elide, make_font, painting, solid_image

_LANES = 3, 8
"""The fewest and the most that are shown of so many channels. Between them the height decides."""
_LANE_LINES = 3.5
_PAGE_SECONDS = 12
_PAGE_FRAMES = 300, 20_000
_LARGEST_SIDE = 2048
_MOST_STROKES = 3000
"""On a page, since turning it holds up playback."""


class TracePanel:
    """Plots a few channels. Long clips turn pages, so a frame costs one image and a cursor."""

    aspect = 0.95
    """On a contact sheet. In the scene it fills a box of any shape."""

    def __init__(self, clip: Clip, colour: str) -> None:
        assert clip.channels is not None
        self._clip, self._colour = clip, colour
        self._channels = clip.channels
        length = clip.span[1] - clip.span[0]
        self._page_frames = int(min(np.clip(_PAGE_SECONDS * clip.fps, *_PAGE_FRAMES), length))
        trimmed = clip.channels[slice(*clip.span)]
        self._lanes = _choose_channels(trimmed[:: max(length // 2000, 1)])
        self._lows = np.nan_to_num(np.fmin.reduce(trimmed[:, self._lanes]))
        self._highs = np.nan_to_num(np.fmax.reduce(trimmed[:, self._lanes]))
        self._cached_page: tuple[object, QImage] | None = None

    def draw(
        self, draw_list: DrawList, box: Box, frame: float, theme: Theme, font_size: int
    ) -> None:
        """Add the page that holds the frame, the cursor, and a dot on each trace."""
        start = self._page_start(frame)
        wanted = start, box.width, box.height, theme, font_size
        if self._cached_page is None or self._cached_page[0] != wanted:
            self._cached_page = wanted, self._paint_page(*wanted)
        rooms = self._rooms(box, font_size)
        share = min(max((frame - start) / max(self._page_frames - 1, 1), 0), 1)
        x, thickness = rooms[0].left + share * rooms[0].width, max(round(font_size / 9), 1)
        top, bottom = box.top + font_size / 3, rooms[-1].top + rooms[-1].height
        cursor = Box(round(x - thickness / 2), top, thickness, max(bottom - top, 1))
        draw_list.panels.append(TexturedQuad(self._cached_page[1], box))
        draw_list.panels.append(TexturedQuad(solid_image(theme.text), cursor))
        dot, now = _dot(self._colour, round(0.75 * font_size)), interpolate(self._channels, frame)
        for lane, room in enumerate(rooms):
            if np.isfinite(y := float(self._heights(now[self._lanes[lane]], lane, room))):
                side = dot.width()
                draw_list.panels.append(
                    TexturedQuad(dot, Box(x - side / 2, y - side / 2, side, side))
                )

    def _page_start(self, frame: float) -> int:
        """Pages count from the trim's start, and within the trim none reaches past it."""
        (first, stop), length = self._clip.span, self._page_frames
        end = stop if first <= frame < stop else self._clip.n_frames
        return int(max(min(first + (frame - first) // length * length, end - length), 0))

    def _rooms(self, box: Box, font_size: int) -> list[Box]:
        """Where the traces go. A line for its name stays free above each, if there is room."""
        inset = min(0.8 * font_size, 0.05 * box.width, 0.05 * box.height)
        height = box.height - 2 * inset - _footer(box, font_size)
        count = min(int(np.clip(height / (_LANE_LINES * font_size), *_LANES)), len(self._lanes))
        each = height / count
        title = 1.2 * font_size * (each > 2.4 * font_size)
        return [
            Box(box.left + inset, top + title, box.width - 2 * inset, 0.92 * (each - title))
            for top in box.top + inset + each * np.arange(count)
        ]

    def _heights(self, values: Floats, lane: int, room: Box) -> Floats:
        low, high = self._lows[lane], self._highs[lane]
        shares = np.clip((values - low) / (high - low), 0, 1) if high > low else 0 * values + 0.5
        return room.top + (1 - shares) * room.height

    def _paint_page(
        self, start: int, width: float, height: float, theme: Theme, font_size: int
    ) -> QImage:
        shrink = min(_LARGEST_SIDE / max(width, height), 1)
        image, box = blank_image(width * shrink, height * shrink), Box(0, 0, width, height)
        rooms = self._rooms(box, font_size)
        with painting(image) as painter:
            painter.scale(shrink, shrink)
            painter.setPen(QColor(theme.line))
            painter.setBrush(QColor(theme.panel))
            corner = rooms[0].left / 2
            painter.drawRoundedRect(QRectF(0.5, 0.5, width - 1, height - 1), corner, corner)
            painter.setFont(make_font(0.9 * font_size))
            painter.setPen(QColor(theme.quiet))
            for lane, room in enumerate(rooms if rooms[0].top > font_size else ()):
                _write_line(painter, room, room.top - 0.4 * font_size, *self._titles(lane))
            if _footer(box, font_size):
                self._paint_footer(painter, start, rooms, height - 0.6 * font_size)
            painter.setPen(QPen(QColor(self._colour), font_size / 8, c=Qt.PenCapStyle.RoundCap))
            for lane, room in enumerate(rooms):
                self._paint_trace(painter, lane, start, room, _MOST_STROKES // len(rooms))
        return image

    def _titles(self, lane: int) -> tuple[str, str]:
        """A channel's name, and the range that its lane spans."""
        name = (self._clip.channel_names or ())[self._lanes[lane]]
        unit = self._clip.channel_units.get(name, "")
        span = f"{as_number(self._lows[lane])} to {as_number(self._highs[lane])} {unit}"
        return name, span.strip()

    def _paint_footer(self, painter: QPainter, start: int, rooms: list[Box], y: float) -> None:
        clip, ends = self._clip, np.array([start, start + self._page_frames - 1])
        first, last = ends / clip.fps
        time = f"{first:.2f} to {last:.2f} s" if clip.rate_known else f"frames {start} to {ends[1]}"
        total = self._channels.shape[1]
        _write_line(
            painter, rooms[0], y, time, f"{len(rooms)} of {total} channels" * (len(rooms) < total)
        )

    def _paint_trace(self, painter: QPainter, lane: int, start: int, room: Box, most: int) -> None:
        page = self._channels[start : start + self._page_frames, self._lanes[lane]]
        y = self._heights(_envelope(page, int(np.clip(room.width, 4, most))), lane, room)
        x = room.left + np.linspace(0, room.width, len(y))
        strokes = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
        # Separate strokes, as Qt takes very long to outline one wide line that doubles back.
        painter.drawLines([QLineF(*row) for row in strokes[np.isfinite(y[:-1] + y[1:])].tolist()])


def _footer(box: Box, font_size: int) -> float:
    """The height of the line that tells the page's time. A small panel has none."""
    return 1.2 * font_size * (min(box.width, box.height) > 11 * font_size)


def _write_line(painter: QPainter, room: Box, y: float, left: str, right: str) -> None:
    """The text on the right is left out where both do not fit."""
    width = painter.fontMetrics().horizontalAdvance
    painter.drawText(QPointF(room.left, y), elide(left, painter.font(), room.width))
    if width(f"{left}   {right}") < room.width:
        painter.drawText(QPointF(room.left + room.width - width(right), y), right)


@lru_cache(maxsize=64)
def _dot(colour: str, side: int) -> QImage:
    image = blank_image(side, side)
    with painting(image) as painter:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QRectF(image.rect()))
    return image


def _choose_channels(values: Floats) -> list[int]:
    """The first channels that change at all."""
    changing = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
    return (changing if len(changing) else np.arange(values.shape[1]))[: _LANES[1]].tolist()


def _envelope(values: Floats, most: int) -> Floats:
    """At most so many values that keep the peaks."""
    if len(values) <= most:
        return values
    starts = np.linspace(0, len(values), most // 2, endpoint=False).astype(int)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    rising = np.gradient(low + high) >= 0
    return np.where(rising, [low, high], [high, low]).T.ravel()
