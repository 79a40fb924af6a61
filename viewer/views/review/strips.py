"""The review's two drawings: the signals around a key, and all keys of the take."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from alignment._util.arrays import Floats
from alignment.analysis.transfer.folder import EventLabel, Origin
from viewer.model.document import Document
from viewer.theme import Theme
from viewer.views.review.comparison import Comparison
from viewer.views.review.model import Review
from viewer.widgets.controls import with_tip
from viewer.widgets.guard import guarded
from viewer.widgets.plot.strokes import curve, diamond

_MARGIN = 14
_RADIUS = 6
_MOST_SAMPLES = 1500
_LEGEND_GAP = 18


def draw_key(painter: QPainter, at: QPointF, origin: Origin, theme: Theme) -> None:
    """A full diamond is placed, a full circle accepted and a hollow diamond estimated."""
    colours = {Origin.PLACED: theme.key, Origin.ACCEPTED: theme.accent}
    edge = QPen(QColor(colours.get(origin, theme.text)), 1.4)
    fill = QColor(colours.get(origin, theme.canvas))
    if origin is Origin.ACCEPTED:
        painter.setPen(edge)
        painter.setBrush(fill)
        painter.drawEllipse(at, _RADIUS - 1.5, _RADIUS - 1.5)
    else:
        diamond(painter, at, _RADIUS, fill, edge)


class _Strip(QWidget):
    """Frames run from left to right, and a drag moves the review's cursor."""

    def __init__(self, review: Review, document: Document) -> None:
        super().__init__()
        self._review, self._document = review, document
        for signal in (review.moved, review.changed, document.theme_changed):
            signal.connect(self.update)

    def shown_frames(self) -> tuple[float, float]:
        raise NotImplementedError

    def x_of(self, frames: Floats | float) -> Floats:
        first, last = self.shown_frames()
        share = (np.asarray(frames) - first) / max(last - first, 1)
        return _MARGIN + share * (self.width() - 2 * _MARGIN)

    def _seek(self, x: float) -> None:
        first, last = self.shown_frames()
        self._review.seek(first + (x - _MARGIN) / (self.width() - 2 * _MARGIN) * (last - first))

    def _begin(self, painter: QPainter) -> Theme:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor(self._document.theme.canvas))
        return self._document.theme

    def _draw_cursor(self, painter: QPainter, top: float, bottom: float) -> None:
        x = float(self.x_of(self._review.cursor))
        painter.setPen(QPen(QColor(self._document.theme.text), 1.2))
        painter.drawLine(QLineF(x, top, x, bottom))


@guarded
class SignalStrip(_Strip):
    """The examples' signals slide with the cursor, so that a good place makes them all meet."""

    def __init__(self, review: Review, document: Document) -> None:
        super().__init__(review, document)
        self.setMinimumHeight(110)
        with_tip(self, "The take, and the examples with their key at the cursor. Drag to move it")

    def shown_frames(self) -> tuple[float, float]:
        label, shown = self._review.current, self._review.comparison
        if not (label and shown):
            return 0, 1
        reach = shown.reach * shown.clips[0].fps
        # It turns a page once the cursor leaves, so that the curve stays still under a drag.
        pages = round((self._review.cursor - label.place) / (2 * reach))
        centre = label.place + 2 * reach * pages
        return centre - reach, centre + reach

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._seek(min(max(event.position().x(), 2 * _MARGIN), self.width() - 2 * _MARGIN))

    def paintEvent(self, event: QPaintEvent) -> None:
        label, shown = self._review.current, self._review.comparison
        with QPainter(self) as painter:
            theme = self._begin(painter)
            if not (label and shown and shown.signals):
                return
            if label.frame is not None and label.uncertainty:
                left, right = self.x_of(label.frame + label.uncertainty * np.array([-1, 1]))
                painter.fillRect(QRectF(left, 0, right - left, self.height()), QColor(theme.panel))
            height = self.height() / len(shown.signal_names)
            for lane, name in enumerate(shown.signal_names):
                for clip in reversed(range(len(shown.clips))):
                    painter.setPen(QPen(QColor(theme.clip_colour(clip)), 1 if clip else 2.4))
                    room = QRectF(0, lane * height + 20, self.width(), height - 28)
                    self._draw_trace(painter, shown, clip, lane, room)
                painter.setPen(QColor(theme.quiet))
                painter.drawText(QPointF(_MARGIN, lane * height + 15), name)
            self._draw_cursor(painter, 0, self.height())
            if not shown.has_figures:
                self._draw_clip_names(painter, shown, theme)

    def _draw_clip_names(self, painter: QPainter, shown: Comparison, theme: Theme) -> None:
        metrics, right = self.fontMetrics(), self.width() - _MARGIN
        for clip, caption in reversed(list(enumerate(shown.captions))):
            text = metrics.elidedText(caption, Qt.TextElideMode.ElideMiddle, self.width() // 6)
            right -= metrics.horizontalAdvance(text)
            painter.setPen(QColor(theme.clip_colour(clip)))
            painter.drawText(QPointF(right, 15), text)
            right -= _LEGEND_GAP

    def _draw_trace(
        self, painter: QPainter, shown: Comparison, clip: int, lane: int, room: QRectF
    ) -> None:
        """Each to its own scale, as people and sensors differ in size."""
        key = shown.frames[clip - 1] if clip else self._review.cursor
        rate = shown.clips[clip].fps / shown.clips[0].fps
        first, last = key + (np.array(self.shown_frames()) - self._review.cursor) * rate
        values = shown.signals[clip][:, lane]
        frames = np.arange(max(int(first), 0), min(int(last) + 2, len(values)))
        frames = frames[:: len(frames) // _MOST_SAMPLES + 1]
        if not np.isfinite(values[frames]).any():
            return
        low, high = np.nanmin(values[frames]), np.nanmax(values[frames])
        # Where little happens, that must not be blown up to look like a movement.
        span = max(high - low, (np.nanmax(values) - np.nanmin(values)) / 3) or 1
        x = self.x_of(self._review.cursor + (frames - key) / rate)
        y = room.center().y() - (values[frames] - (low + high) / 2) / span * room.height()
        curve(painter, x, y, painter.pen())


@guarded
class KeyStrip(_Strip):
    """The whole take, with a bar for the uncertainty of each estimated key, and the legend."""

    def __init__(self, review: Review, document: Document) -> None:
        super().__init__(review, document)
        self._line = self.fontMetrics().height()
        self.setFixedHeight(3 * self._line + 22)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        with_tip(self, "The keys of this take. Click one to show it, or drag to move the cursor")
        self._dragging = False

    def shown_frames(self) -> tuple[float, float]:
        label = self._review.current
        return 0, self._review.labels.info[label.take].n_frames - 1 if label else 1

    def point_of(self, label: EventLabel) -> QPointF:
        return QPointF(float(self.x_of(label.place)), self._line + 16)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        def distance(label: EventLabel) -> float:
            return (self.point_of(label) - event.position()).manhattanLength()

        nearest = min(self._keys(), key=distance, default=None)
        self._dragging = nearest is None or distance(nearest) > 1.5 * _RADIUS
        if self._dragging:
            self._seek(event.position().x())
        else:
            self._review.show(nearest)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            self._seek(event.position().x())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            theme, y = self._begin(painter), self._line + 16
            self._draw_legend(painter, theme)
            if not self._review.current:
                return
            painter.setPen(QColor(theme.line))
            painter.drawLine(QLineF(_MARGIN, y, self.width() - _MARGIN, y))
            self._draw_cursor(painter, y - 12, y + 12)
            keys = self._keys()
            for label in keys:
                if label.uncertainty:
                    left, right = self.x_of(label.place + label.uncertainty * np.array([-1, 1]))
                    painter.setPen(QPen(QColor(theme.quiet), 3, c=Qt.PenCapStyle.FlatCap))
                    painter.drawLine(QLineF(left, y, right, y))
            for label in keys:
                draw_key(painter, self.point_of(label), label.origin, theme)
            self._draw_names(painter, keys, theme)

    def _keys(self) -> list[EventLabel]:
        current = self._review.current
        labels = self._review.labels_of(current.take) if current else []
        return [label for label in labels if label.frame is not None]

    def _draw_names(self, painter: QPainter, keys: list[EventLabel], theme: Theme) -> None:
        """The current key's first, and then those that find room."""
        taken: list[QRectF] = []
        current = self._review.current
        for label in [current, *keys] if current else ():
            width = self.fontMetrics().horizontalAdvance(label.event) + 8
            left = min(max(self.point_of(label).x() - width / 2, 0), self.width() - width)
            box = QRectF(left, 3, width, self._line)
            if not any(map(box.intersects, taken)):
                painter.setPen(QColor(theme.quiet if taken else theme.text))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label.event)
                taken.append(box)

    def _draw_legend(self, painter: QPainter, theme: Theme) -> None:
        x, y = float(_MARGIN + _RADIUS), self.height() - self._line / 2 - 4
        for origin in Origin:
            draw_key(painter, QPointF(x, y), origin, theme)
            painter.setPen(QColor(theme.quiet))
            painter.drawText(QPointF(x + 2 * _RADIUS, y + self._line / 4), origin.value)
            x += 3 * _RADIUS + self.fontMetrics().horizontalAdvance(origin.value) + _LEGEND_GAP
