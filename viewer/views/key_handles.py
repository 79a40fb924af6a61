"""How keys look and are taken hold of, alike on the matrix and on the timeline."""

from collections.abc import Callable, Iterable, Mapping

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter

from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.state import Keyframe
from viewer.widgets.plot.base import Gesture
from viewer.widgets.plot.strokes import diamond, pen

REACH = 9
"""Pixels from which a handle is caught, or a key snaps."""
ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


def paint_key(
    painter: QPainter, document: Document, key: Keyframe, at: QPointF, radius: float
) -> None:
    """Selected keys are larger and outlined, disabled ones hollow, locked ones have a dot."""
    theme, selected = document.theme, key.uid in document.selected
    fill = QColor(theme.key if key.enabled else theme.canvas)
    edge = theme.text if selected else theme.canvas if key.enabled else theme.key
    diamond(painter, at, radius + 1.5 * selected, fill, pen(edge, 1.6 if selected else 1.0))
    if key.locked:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.canvas if key.enabled else theme.key))
        painter.drawEllipse(at, radius / 3, radius / 3)


def nearest_key(handles: Iterable[tuple[Keyframe, QPointF]], at: QPointF) -> Keyframe | None:
    near = [(QLineF(at, place).length(), key) for key, place in handles]
    distance, key = min(near, key=lambda pair: pair[0], default=(REACH + 1, None))
    return key if distance <= REACH else None


def grab_key(
    document: Document,
    drag: KeyDrag,
    key: Keyframe,
    start: QPointF,
    modifiers: Qt.KeyboardModifier,
    frames_at: Callable[[QPointF], Mapping[int, float]],
) -> Gesture | None:
    """`frames_at` gives the frame under a point for each clip in which the key may move."""
    if modifiers & ADDING:
        document.select(document.selected ^ {key.uid})
        return None
    if key.uid not in document.selected:
        document.select({key.uid})
    taken, beside = frames_at(start), frames_at(start + QPointF(REACH, REACH))
    reach = {clip: abs(beside[clip] - taken[clip]) for clip in taken}
    drag.begin(key.uid)

    def move(at: QPointF) -> None:
        drag.move({clip: frame - taken[clip] for clip, frame in frames_at(at).items()}, reach)

    return Gesture(move, drag.finish, drag.cancel)
