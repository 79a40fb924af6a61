"""Pictures of what robust CTW splits each clip into: a low-rank part and sparse errors."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from alignment._util.arrays import Floats
from viewer.theme import DARK, Theme
from viewer.widgets.guard import guarded

_TITLES = "Data", "Low-rank part", "Sparse errors"
_GAP = 4


@guarded
class DecompositionView(QWidget):
    """A row a clip and a column a part. Time runs to the right, and features downwards."""

    def __init__(self) -> None:
        super().__init__()
        self.images: list[list[QImage]] = []
        self._theme = DARK
        self.setMinimumWidth(240)

    def show_parts(self, parts: Sequence[Floats], colours: Mapping[int, str], theme: Theme) -> None:
        """`parts` are (3, frames, features) sizes from 0 to 1, a clip."""
        self._theme = theme
        self.images = [
            [_to_image(sizes, colour) for sizes in own]
            for own, colour in zip(parts, colours.values(), strict=False)
        ]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setPen(QColor(self._theme.quiet))
        line = self.fontMetrics().height()
        width = self.width() // len(_TITLES)
        height = (self.height() - line) // max(len(self.images), 1)
        for column, title in enumerate(_TITLES):
            caption = QRect(column * width, self.height() - line, width - _GAP, line)
            painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, title)
            for row, images in enumerate(self.images):
                box = QRect(column * width, row * height, width - _GAP, height - _GAP)
                painter.fillRect(box, QColor(self._theme.canvas))
                painter.drawImage(box, images[column])


def _to_image(sizes: Floats, colour: str) -> QImage:
    pixels = np.empty((*sizes.T.shape, 4), dtype=np.uint8)
    tint = QColor(colour)
    pixels[..., :3] = tint.red(), tint.green(), tint.blue()
    pixels[..., 3] = 255 * sizes.T
    height, width, _ = pixels.shape
    return QImage(pixels.tobytes(), width, height, QImage.Format.Format_RGBA8888).copy()
