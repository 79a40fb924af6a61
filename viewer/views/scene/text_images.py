"""Images to paint on, and plain text as an image."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter


def blank_image(width: float, height: float) -> QImage:
    """A transparent image in the layout that the renderer uploads."""
    layout = QImage.Format.Format_RGBA8888_Premultiplied
    image = QImage(max(round(width), 1), max(round(height), 1), layout)
    image.fill(Qt.GlobalColor.transparent)
    return image


@lru_cache(maxsize=8)
def solid_image(colour: str) -> QImage:
    """One pixel, to be stretched over a box."""
    image = blank_image(1, 1)
    image.fill(QColor(colour))
    return image


@contextmanager
def painting(image: QImage) -> Iterator[QPainter]:
    """Yield an antialiasing painter on the image, and end it."""
    painter = QPainter(image)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        yield painter
    finally:
        painter.end()


def make_font(pixels: float) -> QFont:
    """The scene's font, without the subpixel colours that would fringe a texture."""
    font = QFont()
    font.setPixelSize(max(round(pixels), 1))
    font.setWeight(QFont.Weight.Medium)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


def elide(text: str, font: QFont, width: float) -> str:
    """Text on one line, shortened in the middle: takes often differ only in how they end."""
    line = " ".join(text.split())
    return QFontMetrics(font).elidedText(line, Qt.TextElideMode.ElideMiddle, int(width))


@lru_cache(maxsize=1024)
def text_width(text: str, pixels: int) -> int:
    """The least width in which `render_text` leaves the text whole."""
    return QFontMetrics(make_font(pixels)).horizontalAdvance(" ".join(text.split())) + 1


@lru_cache(maxsize=128)
def render_text(text: str, colour: str, pixels: int, widest: int) -> QImage:
    """Plain text in a font of `pixels`, as an image at most about `widest` across."""
    font = make_font(pixels)
    line = elide(text, font, widest)
    metrics = QFontMetrics(font)
    image = blank_image(metrics.horizontalAdvance(line) + 2, metrics.height())
    with painting(image) as painter:
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(1, metrics.ascent(), line)
    return image
