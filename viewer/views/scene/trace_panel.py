"""A clip that has only channels, as a panel of traces with a cursor."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from alignment._util.arrays import Floats
from viewer.theme import Theme
from viewer.views.scene.gl.drawing import Box, Drawing, TexturedQuad
from viewer.views.scene.item import SceneItem
from viewer.views.scene.text_images import blank, fitted, font_of, painting

_MOST_LANES = 6
_PAGE_SECONDS = 12
_PAGE_FRAMES = 300, 20_000
_LARGEST_SIDE = 2048
_MOST_STROKES = 400


class TracePanel:
    """Long clips turn pages, so that a frame costs one picture and a cursor."""

    aspect = 0.95

    def __init__(self, figure: SceneItem) -> None:
        clip = figure.clip
        assert clip.channels is not None
        self._colour, self._channels = figure.colour, clip.channels
        self._page = int(min(np.clip(_PAGE_SECONDS * clip.fps, *_PAGE_FRAMES), clip.n_frames))
        some = clip.channels[:: max(clip.n_frames // 2000, 1)]
        self._lanes = _liveliest(some)
        self._names = [(clip.channel_names or ())[lane] for lane in self._lanes]
        self._lows = np.nan_to_num(np.fmin.reduce(some[:, self._lanes]))
        self._highs = np.nan_to_num(np.fmax.reduce(some[:, self._lanes]))
        self._painted: tuple[object, QImage, QImage] | None = None

    def draw(self, drawing: Drawing, box: Box, frame: float, theme: Theme, type_size: int) -> None:
        last_page = len(self._channels) - self._page
        start = int(min(max(frame, 0) // self._page * self._page, last_page))
        shrink = min(_LARGEST_SIDE / max(box.width, box.height), 1)
        wanted = start, round(box.width * shrink), round(box.height * shrink), theme, type_size
        if self._painted is None or self._painted[0] != wanted:
            cursor = blank(1, 1)
            cursor.fill(QColor(theme.text))
            self._painted = wanted, self._paint(*wanted), cursor
        _, page, cursor = self._painted
        share = min(max((frame - start) / max(self._page - 1, 1), 0), 1)
        inset, thickness = _inset(box.width), max(round(type_size / 9), 1)
        x = round(box.left + inset + share * (box.width - 2 * inset) - thickness / 2)
        line = Box(x, box.top + inset / 2, thickness, box.height - inset)
        drawing.cards += [TexturedQuad(page, box), TexturedQuad(cursor, line)]

    def _paint(self, start: int, width: int, height: int, theme: Theme, type_size: int) -> QImage:
        image, inset = blank(width, height), _inset(width)
        lane_height = (height - 2 * inset) / len(self._lanes)
        font = font_of(0.8 * type_size)
        title = type_size * (lane_height > 2.2 * type_size)
        with painting(image) as painter:
            painter.setPen(QColor(theme.line))
            painter.setBrush(QColor(theme.panel))
            painter.drawRoundedRect(QRectF(0.5, 0.5, width - 1, height - 1), inset / 2, inset / 2)
            painter.setFont(font)
            for lane, name in enumerate(self._names):
                top = inset + lane * lane_height
                if title:
                    painter.setPen(QColor(theme.quiet))
                    text = fitted(name, font, width - 2 * inset)
                    painter.drawText(QPointF(inset, top + 0.7 * title), text)
                pen = QPen(QColor(self._colour), type_size / 9, c=Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                room = Box(inset, top + title, width - 2 * inset, 0.92 * (lane_height - title))
                self._trace(painter, lane, start, room)
        return image

    def _trace(self, painter: QPainter, lane: int, start: int, room: Box) -> None:
        values = _envelope(self._channels[start : start + self._page, self._lanes[lane]])
        low, high = self._lows[lane], self._highs[lane]
        shares = np.clip((values - low) / (high - low), 0, 1) if high > low else 0 * values + 0.5
        x = room.left + np.linspace(0, room.width, len(values))
        y = room.top + (1 - shares) * room.height
        strokes = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
        # Separate strokes, as Qt takes very long to outline one wide line that doubles back.
        painter.drawLines([QLineF(*row) for row in strokes[np.isfinite(y[:-1] + y[1:])].tolist()])


def _liveliest(values: Floats) -> list[int]:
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
