"""A clip that has only channels, as a panel of traces with a cursor."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from viewer.theme import Theme
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad
from viewer.views.scene.text_images import blank_image, elide, make_font, painting, solid_image

_MOST_LANES = 6
_PAGE_SECONDS = 12
_PAGE_FRAMES = 300, 20_000
_LARGEST_SIDE = 2048
_MOST_STROKES = 400


class TracePanel:
    """Plots a few channels. Long clips turn pages, so a frame costs one image and a cursor."""

    aspect = 0.95

    def __init__(self, clip: Clip, colour: str) -> None:
        assert clip.channels is not None
        self._colour = colour
        self._channels = clip.channels
        self._page_frames = int(
            min(np.clip(_PAGE_SECONDS * clip.fps, *_PAGE_FRAMES), clip.n_frames)
        )
        some = clip.channels[:: max(clip.n_frames // 2000, 1)]
        self._lanes = _choose_channels(some)
        self._names = [(clip.channel_names or ())[lane] for lane in self._lanes]
        self._lows = np.nan_to_num(np.fmin.reduce(some[:, self._lanes]))
        self._highs = np.nan_to_num(np.fmax.reduce(some[:, self._lanes]))
        self._cached_page: tuple[object, QImage] | None = None

    def draw(
        self, draw_list: DrawList, box: Box, frame: float, theme: Theme, font_size: int
    ) -> None:
        """Add the page that holds the frame, and the cursor on it."""
        last_page = len(self._channels) - self._page_frames
        start = int(min(max(frame, 0) // self._page_frames * self._page_frames, last_page))
        shrink = min(_LARGEST_SIDE / max(box.width, box.height), 1)
        wanted = start, round(box.width * shrink), round(box.height * shrink), theme, font_size
        if self._cached_page is None or self._cached_page[0] != wanted:
            self._cached_page = wanted, self._paint_page(*wanted)
        page = self._cached_page[1]
        share = min(max((frame - start) / max(self._page_frames - 1, 1), 0), 1)
        inset = _inset(box.width)
        thickness = max(round(font_size / 9), 1)
        x = round(box.left + inset + share * (box.width - 2 * inset) - thickness / 2)
        cursor = Box(x, box.top + inset / 2, thickness, box.height - inset)
        draw_list.panels += [TexturedQuad(page, box), TexturedQuad(solid_image(theme.text), cursor)]

    def _paint_page(
        self, start: int, width: int, height: int, theme: Theme, font_size: int
    ) -> QImage:
        image = blank_image(width, height)
        inset = _inset(width)
        lane_height = (height - 2 * inset) / len(self._lanes)
        font = make_font(0.8 * font_size)
        title = font_size * (lane_height > 2.2 * font_size)
        with painting(image) as painter:
            painter.setPen(QColor(theme.line))
            painter.setBrush(QColor(theme.panel))
            painter.drawRoundedRect(QRectF(0.5, 0.5, width - 1, height - 1), inset / 2, inset / 2)
            painter.setFont(font)
            for lane, name in enumerate(self._names):
                top = inset + lane * lane_height
                if title:
                    painter.setPen(QColor(theme.quiet))
                    text = elide(name, font, width - 2 * inset)
                    painter.drawText(QPointF(inset, top + 0.7 * title), text)
                pen = QPen(QColor(self._colour), font_size / 9, c=Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                room = Box(inset, top + title, width - 2 * inset, 0.92 * (lane_height - title))
                self._paint_trace(painter, lane, start, room)
        return image

    def _paint_trace(self, painter: QPainter, lane: int, start: int, room: Box) -> None:
        values = _envelope(self._channels[start : start + self._page_frames, self._lanes[lane]])
        low, high = self._lows[lane], self._highs[lane]
        shares = np.clip((values - low) / (high - low), 0, 1) if high > low else 0 * values + 0.5
        x = room.left + np.linspace(0, room.width, len(values))
        y = room.top + (1 - shares) * room.height
        strokes = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
        # Separate strokes, as Qt takes very long to outline one wide line that doubles back.
        painter.drawLines([QLineF(*row) for row in strokes[np.isfinite(y[:-1] + y[1:])].tolist()])


def _choose_channels(values: Floats) -> list[int]:
    """The first channels that change at all."""
    changing = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
    return (changing if len(changing) else np.arange(values.shape[1]))[:_MOST_LANES].tolist()


def _envelope(values: Floats) -> Floats:
    """At most `_MOST_STROKES` values that keep the peaks."""
    if len(values) <= _MOST_STROKES:
        return values
    starts = np.linspace(0, len(values), _MOST_STROKES // 2, endpoint=False).astype(int)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    rising = np.gradient(low + high) >= 0
    return np.where(rising, [low, high], [high, low]).T.ravel()


def _inset(width: float) -> float:
    return 0.045 * width
