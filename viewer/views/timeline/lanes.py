"""What the timeline's lanes show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath

from alignment._util.arrays import Floats, Ints
from alignment.analysis.gravity import RetimedFlight
from alignment.core.assessment import Assessment, Verdict
from alignment.core.clip import Clip
from viewer.formatting import as_number
from viewer.model.document import Document
from viewer.model.signals_model import Residual
from viewer.theme import Theme
from viewer.widgets.graphs import faded
from viewer.widgets.plot.strokes import CENTRE, area, curve, inside, pen, write
from viewer.widgets.plot.transform import ViewTransform, limits

GRIP = 5
"""Pixels: the width of a trim handle."""
_FASTEST = 4.0
"""The speed lane runs from 1/4 to 4 times the reference's."""
_NARROWEST_MARK = 4
"""Pixels, so that a brief stretch of a long clip is still seen."""


class Lane(NamedTuple):
    """One clip's row. All lanes share a scale in seconds, and when zoomed out, an origin."""

    clip: Clip
    rect: QRectF
    transform: ViewTransform

    def x(self, frame: float) -> float:
        return self.transform.x(frame / self.clip.fps)

    def shows(self, frame: float) -> bool:
        return self.rect.left() <= self.x(frame) <= self.rect.right()

    def point(self, frame: float) -> QPointF:
        return QPointF(self.x(frame), self.rect.center().y())

    def frame(self, at: QPointF) -> float:
        return self.transform.data(at)[0] * self.clip.fps

    def whole_frame(self, at: QPointF) -> int:
        return min(max(round(self.frame(at)), 0), self.clip.n_frames - 1)

    def bar(self, first: float, last: float) -> QRectF:
        rect = self.rect
        left, right = max(self.x(first), rect.left() - 20), min(self.x(last), rect.right() + 20)
        return QRectF(left, rect.top() + 2, max(right - left, 1), rect.height() - 4)

    def grips(self, span: tuple[int, int]) -> tuple[QRectF, QRectF]:
        """Just outside the span, so that a key on its first or last frame leaves them free."""
        bar = self.bar(span[0], span[1] - 1)
        left = QRectF(bar.left() - GRIP - 1, bar.top(), GRIP, bar.height())
        return left, left.translated(bar.width() + GRIP + 2, 0)


def paint_clip(
    painter: QPainter, lane: Lane, span: tuple[int, int], shared: Floats | None, colour: str
) -> None:
    """Faint where trimmed away, stronger within the span, strongest over the shared part."""
    painter.fillRect(lane.bar(0, lane.clip.n_frames - 1), faded(colour, 0.1))
    painter.fillRect(lane.bar(span[0], span[1] - 1), faded(colour, 0.14))
    if shared is not None:
        painter.fillRect(lane.bar(*np.clip(shared, span[0], span[1] - 1)), faded(colour, 0.24))
    for grip in () if lane.clip.period else lane.grips(span):
        painter.fillRect(grip, QColor(colour))


def paint_playhead(painter: QPainter, rect: QRectF, x: float, colour: str) -> None:
    """A line, or where that is out of sight, an arrow at the edge that points to it."""
    if rect.left() <= x <= rect.right():
        painter.fillRect(QRectF(x - 0.75, rect.top(), 1.5, rect.height()), colour)
    else:
        tip, back = (rect.left() + 1, 6) if x < rect.left() else (rect.right() - 1, -6)
        ys = rect.center().y() + np.array([0, -4, 4])
        area(painter, tip + np.array([0, back, back]), ys, QColor(colour))


def paint_shift(painter: QPainter, lane: Lane, seconds: float, theme: Theme) -> None:
    """Says that the ruler does not hold for this lane, and by how much."""
    words = f"ruler {'+' if seconds > 0 else '−'} {as_number(abs(seconds))} s"
    room = painter.fontMetrics().horizontalAdvance(words) + 8
    tag = QRectF(lane.rect.right() - 10 - room, lane.rect.top(), room, lane.rect.height())
    painter.fillRect(tag, QColor(theme.canvas))
    write(painter, tag, words, theme.text, CENTRE)


def paint_flaws(painter: QPainter, lane: Lane, stretches: Ints, colour: str, top: bool) -> None:
    """(runs, 2) starts and stops, as a ribbon along the lane's top or bottom."""
    if not len(stretches):
        return
    edges = np.clip(lane.transform.xs((stretches - 0.5) / lane.clip.fps), -1, lane.rect.right() + 1)
    y = lane.rect.top() + 2 if top else lane.rect.bottom() - 6
    for left, right in np.unique(edges.round(), axis=0).tolist():
        painter.fillRect(QRectF(left, y, max(right - left, 1), 4), QColor(colour))


def stretches_to_mark(assessment: Assessment, side: int) -> Floats:
    """(stretches, 2) first and last frames, of the reference for side 0 and else of the clip."""
    if assessment.verdict is Verdict.UNRELATED:
        return assessment.points[None, [0, -1], side]
    return assessment.doubtful_stretches[:, :, side]


def paint_doubts(
    painter: QPainter, lane: Lane, assessment: Assessment, side: int, theme: Theme
) -> list[QRectF]:
    """Hatches the stretches to check, or crosses out a clip that shows another movement.

    Returns the places of its words, which no others may cover.
    """
    unrelated = assessment.verdict is Verdict.UNRELATED
    if unrelated and side == 0:
        return []  # It is no fault of the reference's.
    pattern = Qt.BrushStyle.DiagCrossPattern if unrelated else Qt.BrushStyle.BDiagPattern
    words = "not the same movement" if unrelated else "check"
    room = painter.fontMetrics().horizontalAdvance(words) + 8
    tags = []
    for first, last in stretches_to_mark(assessment, side).tolist():
        bar = lane.bar(first, last)
        spare = max(_NARROWEST_MARK - bar.width(), 0) / 2
        painter.setPen(pen(theme.warning))
        painter.setBrush(QBrush(QColor(theme.warning), pattern))
        painter.drawRect(bar.adjusted(-spare, 0, spare, 0))
        if (seen := bar & lane.rect).width() > room + 16:
            tag = QRectF(seen.left() + 8, bar.top(), room, bar.height())
            painter.fillRect(tag, QColor(theme.canvas))
            write(painter, tag, words, theme.warning, CENTRE)
            tags.append(tag)
    return tags


def paint_seams(painter: QPainter, lane: Lane, theme: Theme) -> None:
    """A dotted line wherever a looped clip starts its cycle again."""
    (start, stop), period = lane.clip.span, lane.clip.period
    if not period or lane.x(period) - lane.x(0) < _NARROWEST_MARK:
        return
    dotted = pen(theme.text)
    dotted.setStyle(Qt.PenStyle.DotLine)
    painter.setPen(dotted)
    for x in lane.transform.xs(np.arange(start + period, stop - 1, period) / lane.clip.fps):
        if lane.rect.left() <= x <= lane.rect.right():
            painter.drawLine(QLineF(x, lane.rect.top() + 2, x, lane.rect.bottom() - 2))


def paint_flights(
    painter: QPainter,
    lane: Lane,
    flights: Sequence[RetimedFlight],
    theme: Theme,
    taken: Sequence[QRectF],
) -> None:
    """An arc a flight. Where retiming makes it look wrong it is filled, and named if it fits."""
    if not flights:
        return
    ends = lane.transform.xs(np.array([each.flight[:2] for each in flights]) / lane.clip.fps)
    bottom, top = lane.rect.bottom() - 2, lane.rect.top() + 3
    following = [*ends[1:, 0], lane.rect.right()]
    drawn_to = -np.inf
    for each, (left, right), room_ends in zip(flights, ends.tolist(), following, strict=True):
        if right < lane.rect.left() or left > lane.rect.right() or right < drawn_to:
            continue
        right = max(right, left + _NARROWEST_MARK)
        drawn_to, colour = right + _NARROWEST_MARK, theme.warning if each.looks else theme.text
        arc = QPainterPath(QPointF(left, bottom))
        arc.quadTo((left + right) / 2, 2 * top - bottom, right, bottom)
        painter.setPen(pen(colour, 1.2))
        is_filled = each.looks and not any(map(arc.boundingRect().intersects, taken))
        painter.setBrush(faded(colour, 0.55 if is_filled else 0.12))
        painter.drawPath(arc)
        room = QRectF(right + 4, lane.rect.top(), room_ends - right - 4, lane.rect.height())
        if each.looks and painter.fontMetrics().horizontalAdvance(each.looks) < room.width():
            _write_if_free(painter, room, each.looks, theme.text, taken)


def paint_events(painter: QPainter, lane: Lane, theme: Theme, taken: Sequence[QRectF]) -> None:
    places = sorted((lane.x(frame), name) for name, frame in lane.clip.events)
    places = [(x, name) for x, name in places if lane.rect.left() <= x <= lane.rect.right()]
    for (x, name), (following, _) in zip(
        places, [*places[1:], (lane.rect.right(), "")], strict=False
    ):
        painter.setPen(pen(theme.text))
        painter.drawLine(QLineF(x, lane.rect.top() + 2, x, lane.rect.bottom() - 2))
        if following - x > 30:
            room = QRectF(x + 8, lane.rect.top(), following - x - 14, lane.rect.height())
            _write_if_free(painter, room, name, theme.text, taken)


def _write_if_free(
    painter: QPainter, room: QRectF, text: str, colour: str, taken: Sequence[QRectF]
) -> None:
    used = QRectF(room)
    used.setWidth(min(room.width(), painter.fontMetrics().horizontalAdvance(text)))
    if not any(map(used.intersects, taken)):
        write(painter, room, text, colour)


def paint_residuals(
    painter: QPainter,
    document: Document,
    residuals: Sequence[Residual],
    difference: ViewTransform,
    speed: ViewTransform,
) -> None:
    """The two lanes under the clips, in the reference's time."""
    shown = [each for each in residuals if not document.state.takes[each.clip].hidden]
    difference = difference._replace(up=(0.0, limits(*(each.difference for each in shown))[1]))
    speed = speed._replace(up=(-1.05, 1.05))
    painter.setPen(pen(document.theme.line))
    painter.drawLine(difference.rect.bottomLeft(), difference.rect.bottomRight())
    painter.drawLine(speed.point(speed.across[0], 0), speed.point(speed.across[1], 0))
    for each in shown:
        xs = difference.xs(each.frames / document.clips[0].fps)
        octaves = np.log(np.clip(each.speed, 1 / _FASTEST, _FASTEST)) / np.log(_FASTEST)
        for transform, values in ((difference, each.difference), (speed, octaves)):
            with inside(painter, transform.rect):
                curve(painter, xs, transform.ys(values), pen(document.colour(each.clip)))
