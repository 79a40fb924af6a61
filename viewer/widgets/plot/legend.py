"""The legend under a figure. A plot or a panel names its marks in `legend_entries`."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from viewer.theme import Theme
from viewer.widgets.plot.strokes import diamond, pen, write

_SWATCH, _GAP, _MARGIN = 20, 14, 6
_MOST_SHARE = 0.4
"""Of a figure's height. Entries that would need more are only counted."""


class LegendEntry(NamedTuple):
    text: str
    colour: str | QColor
    mark: Literal["line", "band", "key", "none"] = "line"
    ground: str | QColor = ""
    """Behind the mark, where the plot has another than the canvas."""


class Legend:
    """The entries in centred rows, for a figure of this size."""

    def __init__(
        self, entries: Sequence[LegendEntry], font: QFont, width: float, height: float
    ) -> None:
        self._font, self._width = font, width
        self._metrics = QFontMetricsF(font)
        self._line = self._metrics.height() + 3
        most, kept = max(int(_MOST_SHARE * height / self._line), 1), len(entries)
        self._rows = self._in_rows(entries)
        while len(self._rows) > most and kept:
            kept -= 1
            rest = LegendEntry(f"and {len(entries) - kept} more", "", "none")
            self._rows = self._in_rows([*entries[:kept], rest])
        self.height = round(len(self._rows) * self._line + _MARGIN) if entries else 0

    def paint(self, painter: QPainter, top: float, theme: Theme) -> None:
        painter.setFont(self._font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for index, entries in enumerate(self._rows):
            x = (self._width - sum(map(self._room_for, entries)) + _GAP) / 2
            for entry in entries:
                cell = QRectF(x, top + 2 + index * self._line, self._room_for(entry), self._line)
                _paint_mark(painter, QRectF(x, cell.center().y() - 5, _SWATCH, 10), entry, theme)
                write(painter, cell.adjusted(_SWATCH + 5, 0, 0, 0), entry.text, theme.text)
                x = cell.right()

    def _room_for(self, entry: LegendEntry) -> float:
        needed = _SWATCH + 5 + self._metrics.horizontalAdvance(entry.text) + _GAP
        return min(needed, self._width - 2 * _MARGIN)

    def _in_rows(self, entries: Sequence[LegendEntry]) -> list[list[LegendEntry]]:
        rows: list[list[LegendEntry]] = []
        for entry in entries:
            if rows and sum(map(self._room_for, (*rows[-1], entry))) <= self._width:
                rows[-1].append(entry)
            else:
                rows.append([entry])
        return rows


def _paint_mark(painter: QPainter, box: QRectF, entry: LegendEntry, theme: Theme) -> None:
    middle: QPointF = box.center()
    if entry.ground:
        painter.fillRect(box, QColor(entry.ground))
    if entry.mark == "line":
        painter.setPen(pen(entry.colour, 2))
        painter.drawLine(QLineF(box.left(), middle.y(), box.right(), middle.y()))
    elif entry.mark == "band":
        painter.fillRect(box.adjusted(0, 2, 0, -2) if entry.ground else box, QColor(entry.colour))
    elif entry.mark == "key":
        diamond(painter, middle, 5.5, QColor(entry.colour), pen(theme.canvas))
