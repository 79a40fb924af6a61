"""A line of plain text that shows where it is cut short."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from viewer.widgets.guard import guarded
from viewer.widgets.plot.strokes import write

_SHORTEST_NAME = 6
"""Widths of a letter. Less would not tell one name from another."""


@guarded
class ElidedLabel(QLabel):
    """However long its text, it never widens its panel.

    Any of `names` in the text is shortened first, so that what is said of it stays.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        super().__init__()
        self._names = sorted(filter(None, names), key=len, reverse=True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def text_with_short_names(self) -> str:
        metrics, text = self.fontMetrics(), self.text()
        width, room = metrics.horizontalAdvance, self.contentsRect().width()
        if not self._names or width(text) <= room:
            return text
        parts = re.split(f"({'|'.join(map(re.escape, self._names))})", text)
        names, room = parts[1::2], room - width("".join(parts[::2])) - 1
        for done, at in enumerate(sorted(range(len(names)), key=lambda at: width(names[at]))):
            share = max(room // (len(names) - done), _SHORTEST_NAME * metrics.averageCharWidth())
            names[at] = metrics.elidedText(names[at], Qt.TextElideMode.ElideMiddle, share)
            room -= width(names[at])
        parts[1::2] = names
        return "".join(parts)

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = self.palette().color(self.foregroundRole())
        with QPainter(self) as painter:
            write(painter, self.contentsRect().toRectF(), self.text_with_short_names(), colour)
