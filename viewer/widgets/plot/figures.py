"""A plot as a PNG or SVG file."""

from PySide6.QtCore import QBuffer, QIODevice, QRect
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from viewer.widgets.plot.base import LivePlot

KINDS = {".png": "PNG picture", ".svg": "SVG drawing"}
_PNG_SCALE = 3
_DOTS_PER_METRE = round(96 * _PNG_SCALE / 0.0254)


def as_image(plot: LivePlot) -> QImage:
    image = QImage(plot.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(_PNG_SCALE, _PNG_SCALE)
        plot.paint_figure(painter)
    image.setDotsPerMeterX(_DOTS_PER_METRE)
    image.setDotsPerMeterY(_DOTS_PER_METRE)
    return image


def png_bytes(image: QImage) -> bytes:
    """Safe on any thread."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def svg_bytes(plot: LivePlot) -> bytes:
    buffer = QBuffer()
    drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # SVG Tiny cannot clip
    drawing.setOutputDevice(buffer)
    drawing.setResolution(plot.logicalDpiX())
    drawing.setSize(plot.size())
    drawing.setViewBox(QRect(0, 0, plot.width(), plot.height()))
    drawing.setTitle(plot.accessibleName())
    drawing.setDescription("Made with Instep")
    with QPainter(drawing) as painter:
        plot.paint_figure(painter)
    return bytes(buffer.data().data())
