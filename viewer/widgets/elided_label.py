"""A line of plain text that shows where it is cut short."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from viewer.widgets.guard import guarded
from viewer.widgets.plot.strokes import write


@guarded
class ElidedLabel(QLabel):
    """However long its text, it never widens its panel."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = self.palette().color(self.foregroundRole())
        with QPainter(self) as painter:
            write(painter, self.contentsRect().toRectF(), self.text(), colour)
