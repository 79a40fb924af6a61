"""Drawing in pixels, at a cost that follows the screen and not the length of the data."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QWidget

from alignment._util.arrays import Floats, Ints, true_runs
from viewer.widgets.plot.transform import ViewTransform

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
_FAR = 1e5
"""Pixels. Qt takes seconds over lines that end much further off."""


def pen(colour: str | QColor, width: float = 1.0) -> QPen:
    return QPen(_pen(colour if isinstance(colour, str) else colour.rgba(), width))


@lru_cache(maxsize=256)
def _pen(colour: str | int, width: float) -> QPen:
    """PySide takes ten times as long to make a pen as to copy one."""
    ink = QColor(colour) if isinstance(colour, str) else QColor.fromRgba(colour)
    return QPen(ink, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)


@contextmanager
def inside(painter: QPainter, rect: QRectF) -> Iterator[None]:
    painter.save()
    painter.setClipRect(rect.toRect())
    try:
        yield
    finally:
        painter.restore()


def polygon(xs: Floats, ys: Floats) -> QPolygonF:
    if not len(xs):
        return QPolygonF()  # It has no memory for pyqtgraph to fill.
    made = pg.functions.create_qpolygonf(len(xs))
    pg.functions.ndarray_from_qpolygonf(made)[:] = np.clip([xs, ys], -_FAR, _FAR).T
    return made


def curve(painter: QPainter, xs: Floats, ys: Floats, stroke: QPen) -> None:
    """A line through the points, broken at gaps."""
    shifts: tuple[tuple[float, float], ...] = ((0, 0),)
    if isinstance(painter.device(), QPixmap | QWidget):
        # On screen, hairlines side by side look like a thick line and take a tenth of the time.
        pixel = 1 / painter.device().devicePixelRatioF()
        if (spread := (stroke.widthF() - pixel) / 2) > 0:
            shifts = ((-spread, 0), (0, -spread), (spread, 0), (0, spread))
        stroke = pen(stroke.color(), 0)
    painter.setPen(stroke)
    seen = np.isfinite(xs + ys)
    for start, stop in [(0, len(seen))] if seen.all() else true_runs(seen):
        line = polygon(xs[start:stop], ys[start:stop])
        for shift in shifts:
            painter.drawPolyline(line.translated(*shift))


def area(painter: QPainter, xs: Floats, ys: Floats, colour: QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(polygon(xs, ys))


def warp(painter: QPainter, transform: ViewTransform, path: Floats, stroke: QPen) -> None:
    """The visible part of a (steps, 2) path, with a corner every few pixels at most."""
    edges = list(zip(path.T, (transform.across, transform.up), strict=True))
    start = max(np.searchsorted(frames, low) for frames, (low, _) in edges)
    stop = min(np.searchsorted(frames, high, side="right") for frames, (_, high) in edges)
    seen = path[max(start - 1, 0) : stop + 1]
    if len(seen) < 2:
        return
    xs, ys = transform.xs(seen[:, 0]), transform.ys(seen[:, 1])
    kept = np.append(np.flatnonzero(np.diff((xs - ys) // 4, prepend=-np.inf)), len(seen) - 1)
    curve(painter, xs[kept], ys[kept], stroke)


def outline(values: Floats, start: float, stop: float, pixels: float) -> Ints:
    """The frames from `start` to `stop` that give a signal its shape: each pixel's extremes."""
    first, last = max(int(start) - 1, 0), min(int(stop) + 2, len(values))
    size = int((last - first) // max(pixels / 2, 1))
    if size < 3:
        return np.arange(first, max(last, first))
    starts = np.arange(first, last - size + 1, size)
    rows = values[first : first + len(starts) * size].reshape(-1, size)
    extremes = np.sort([rows.argmin(axis=1), rows.argmax(axis=1)], axis=0)
    return np.append((starts + extremes).T.ravel(), last - 1)


def diamond(painter: QPainter, at: QPointF, radius: float, fill: QColor, edge: QPen) -> None:
    corners = ((-radius, 0), (0, -radius), (radius, 0), (0, radius))
    painter.setPen(edge)
    painter.setBrush(fill)
    painter.drawConvexPolygon([at + QPointF(*corner) for corner in corners])


def write(
    painter: QPainter, rect: QRectF, text: str, colour: str | QColor, align: Qt.AlignmentFlag = LEFT
) -> None:
    """One line of plain text, shortened to fit."""
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(rect.width()))
    painter.setPen(QColor(colour))
    painter.drawText(rect, _text_flags(align), fitted)


@cache
def _text_flags(align: Qt.AlignmentFlag) -> int:
    return int(align | Qt.TextFlag.TextSingleLine | Qt.TextFlag.TextDontClip)
