"""Any plot, or a panel of plots, as a PNG or SVG file.

A plot is a `pyqtgraph.GraphicsView`, as `LivePlot`, `PlotWidget` and `GraphicsLayoutWidget` all
are. Of a panel the figure shows the plots and their titles, and none of the controls.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QIODevice, QPoint, QRect, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QRegion
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QWidget

from viewer.theme import Theme
from viewer.widgets.graphs import TimeCursor
from viewer.widgets.plot.base import LivePlot

KINDS = {".png": "PNG picture", ".svg": "SVG drawing"}
_PNG_SCALE = 3
_DOTS_PER_METRE = round(96 * _PNG_SCALE / 0.0254)
_CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox)


def shows_plot(widget: QWidget, within: QWidget) -> bool:
    """Whether `widget` is or holds a plot that can be seen whenever its panel `within` can."""
    plots = (
        [widget] if isinstance(widget, pg.GraphicsView) else widget.findChildren(pg.GraphicsView)
    )
    return any(
        (plot is within or plot.isVisibleTo(within))
        and not (isinstance(plot, LivePlot) and plot.empty_text())
        for plot in plots
    )


def as_image(figure: QWidget, theme: Theme) -> QImage:
    image = QImage(figure.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(_PNG_SCALE, _PNG_SCALE)
        _paint_figure(painter, figure, theme)
    image.setDotsPerMeterX(_DOTS_PER_METRE)
    image.setDotsPerMeterY(_DOTS_PER_METRE)
    return image


def png_bytes(image: QImage) -> bytes:
    """Encode an image. Safe on any thread."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def svg_bytes(figure: QWidget, theme: Theme, title: str) -> bytes:
    buffer = QBuffer()
    drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # SVG Tiny cannot clip
    drawing.setOutputDevice(buffer)
    drawing.setResolution(figure.logicalDpiX())
    drawing.setSize(figure.size())
    drawing.setViewBox(QRect(0, 0, figure.width(), figure.height()))
    drawing.setTitle(title)
    drawing.setDescription("Made with Instep")
    with QPainter(drawing) as painter:
        _paint_figure(painter, figure, theme)
    return bytes(buffer.data().data())


def _paint_figure(painter: QPainter, figure: QWidget, theme: Theme) -> None:
    painter.fillRect(figure.rect(), QColor(theme.canvas))
    _paint_part(painter, figure)


def _paint_part(painter: QPainter, part: QWidget) -> None:
    if isinstance(part, LivePlot):
        part.paint_figure(painter)
    elif isinstance(part, pg.GraphicsView):
        part.scene().prepareForPaint()
        shown = part.mapToScene(part.viewport().rect()).boundingRect()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        with _prepare_items(part, painter.transform().m11()):
            part.scene().render(painter, QRectF(part.viewport().rect()), shown)
    elif children := [child for child in part.children() if isinstance(child, QWidget)]:
        for child in children:
            if child.isVisibleTo(part) and not isinstance(child, _CONTROLS):
                painter.save()
                painter.translate(child.pos())
                _paint_part(painter, child)
                painter.restore()
    else:
        part.render(painter, QPoint(), QRegion(), QWidget.RenderFlag.DrawChildren)


@contextmanager
def _prepare_items(plot: pg.GraphicsView, scale: float) -> Iterator[None]:
    """Hide the playhead, and widen the curves, whose pens ignore the painter's scale."""
    with ExitStack() as undo:
        for item in plot.scene().items():
            if isinstance(item, TimeCursor) and item.isVisible():
                item.hide()
                undo.callback(item.show)
            elif isinstance(item, pg.PlotCurveItem) and (pen := item.opts["pen"]):
                wide = QPen(pen)
                wide.setWidthF(pen.widthF() * scale)
                item.setPen(wide)
                undo.callback(item.setPen, pen)
        yield
