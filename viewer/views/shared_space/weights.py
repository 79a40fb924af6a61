"""Bars for the features that carry the most weight in the shared space."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from viewer.theme import DARK, Theme
from viewer.views.shared_space.worker import Weight
from viewer.widgets.graphs import faded
from viewer.widgets.guard import guarded


@guarded
class WeightBars(QWidget):
    """Each clip gets as many rows as fit. A bar's length is by the clip's heaviest feature."""

    def __init__(self) -> None:
        super().__init__()
        self._weights: list[list[Weight]] = []
        self._colours: Mapping[int, str] = {}
        self._theme = DARK
        self.setMinimumWidth(120)

    def show_weights(
        self, weights: list[list[Weight]], colours: Mapping[int, str], theme: Theme
    ) -> None:
        self._weights, self._colours, self._theme = weights, colours, theme
        self.update()

    @property
    def rows(self) -> list[Weight]:
        each = max(self.height() // self._pitch // max(len(self._weights), 1), 1)
        return [weight for own in self._weights for weight in own[:each]]

    @property
    def _pitch(self) -> int:
        return self.fontMetrics().height() + 2

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, metrics = QPainter(self), self.fontMetrics()
        painter.fillRect(self.rect(), QColor(self._theme.canvas))
        painter.setPen(QColor(self._theme.text))
        heaviest = {own[0].clip: own[0].share or 1 for own in self._weights}
        room = self.width() - metrics.horizontalAdvance("100 %") - 12
        for index, (clip, name, share) in enumerate(self.rows):
            box = QRectF(0, 1 + index * self._pitch, self.width(), self._pitch - 2)
            bar = QRectF(0, box.top(), box.width() * share / heaviest[clip], box.height())
            painter.fillRect(bar, faded(self._colours[clip], 0.35))
            text = box.adjusted(4, 0, -4, 0)
            painter.drawText(text, metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room))
            painter.drawText(text, Qt.AlignmentFlag.AlignRight, f"{100 * share:.0f} %")
