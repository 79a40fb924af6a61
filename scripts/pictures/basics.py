"""The pictures of docs/tutorials/basics.md."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from scripts.pictures.session import Session
from tests import driving
from viewer.theme import DARK, MATRIX_INK, MATRIX_SHADOW

IMPACT = 199, 147
"""In serve_1 and serve_2."""
_TROPHY = 150
_UNLIKE = 197, 35
_SIZE = 1500, 860
_LABEL_PIXELS, _PADDING = 15, 7


def tutorial(session: Session) -> None:
    window, matrix = session.window, session.window.matrix
    driving.show_with_focus(window, *_SIZE)
    session.open("serve_1.bvh", "serve_2.bvh")
    driving.double_click(matrix, matrix.point_of(*IMPACT))
    session.press("Esc")
    session.point_away()
    session.pause_at(_TROPHY)
    image = session.grab(window.scene_panel, matrix)
    alignment = session.document.alignment
    assert alignment

    def place(first: float, second: float) -> QPointF:
        on_window = matrix.mapTo(window, matrix.point_of(first, second))
        return on_window - window.scene_panel.mapTo(window, QPointF())

    def on_path(frame: float) -> QPointF:
        return place(frame, float(alignment.map(frame)))

    for text, label_at, target in (
        ("Warping path", place(250, 285) + QPointF(-50, 0), on_path(296)),
        ("A key", place(150, 225), place(*IMPACT)),
        ("The poses on the left", place(75, 165), on_path(_TROPHY)),
        ("Bright: alike", place(50, 112), on_path(70) + QPointF(0, -7)),
        ("Dark: unlike", place(270, 70), place(*_UNLIKE)),
    ):
        _annotate(image, text, label_at, target)
    session.save("basics_matrix", image)
    session.save("basics_signals", window.signals)


def _annotate(image: QImage, text: str, centre: QPointF, target: QPointF) -> None:
    """Draw a label, and a line from it that stops just short of `target`."""
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setPixelSize(_LABEL_PIXELS)
        painter.setFont(font)
        line = QLineF(centre, target)
        line.setLength(line.length() - _PADDING)
        painter.setPen(QPen(QColor(DARK.key), 2))
        painter.drawLine(line)
        width = painter.fontMetrics().horizontalAdvance(text)
        box = QRectF(0, 0, width + 2 * _PADDING, _LABEL_PIXELS + 2 * _PADDING)
        box.moveCenter(centre)
        painter.setBrush(QColor(MATRIX_SHADOW))
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(QColor(MATRIX_INK))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
