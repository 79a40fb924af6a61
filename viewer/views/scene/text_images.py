"""Images to paint on, and plain text as an image."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter


def blank(width: float, height: float) -> QImage:
    layout = QImage.Format.Format_RGBA8888_Premultiplied
    image = QImage(max(round(width), 1), max(round(height), 1), layout)
    image.fill(Qt.GlobalColor.transparent)
    return image


@contextmanager
def painting(image: QImage) -> Iterator[QPainter]:
    painter = QPainter(image)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        yield painter
    finally:
        painter.end()


def font_of(pixels: float) -> QFont:
    font = QFont()
    font.setPixelSize(max(round(pixels), 1))
    font.setWeight(QFont.Weight.Medium)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


def fitted(text: str, font: QFont, width: float) -> str:
    """On one line, shortened in the middle: takes often differ only in how their names end."""
    line = " ".join(text.split())
    return QFontMetrics(font).elidedText(line, Qt.TextElideMode.ElideMiddle, int(width))


@lru_cache(maxsize=128)
def lettered(text: str, colour: str, pixels: int, widest: int) -> QImage:
    font = font_of(pixels)
    line, metrics = fitted(text, font, widest), QFontMetrics(font)
    image = blank(metrics.horizontalAdvance(line) + 2, metrics.height())
    with painting(image) as painter:
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(1, metrics.ascent(), line)
    return image
