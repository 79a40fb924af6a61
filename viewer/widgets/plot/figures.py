"""Any plot, or a panel of plots, as a PDF, SVG or PNG file of a chosen size.

A plot is a `pyqtgraph.GraphicsView`, as `LivePlot`, `PlotWidget` and `GraphicsLayoutWidget` all
are. Of a panel the figure shows the plots and their titles, and none of the controls. A plot or
panel may have `legend_entries`, a `usual_layout` where a wide strip does not suit it, and a context
manager `in_print` that adds what the pointer tells on screen. It, or a panel around it,
takes up the document's theme in `restyle`.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QIODevice, QMarginsF, QPoint, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPageSize, QPainter, QPdfWriter, QPen, QRegion
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QGraphicsWidget,
    QLabel,
    QWidget,
)

import alignment as al
from viewer.theme import Theme
from viewer.widgets.graphs import TimeCursor
from viewer.widgets.plot.base import LivePlot
from viewer.widgets.plot.legend import Legend
from viewer.widgets.plot.strokes import LEFT

KINDS = {".pdf": "PDF drawing", ".svg": "SVG drawing", ".png": "PNG picture"}
COLUMN_MM, PAGE_MM = 85.0, 180.0
_MM_PER_INCH = 25.4
_LAYOUT_DPI = 96
"""A plot is laid out with so many pixels to the inch, at which its type is about 8 pt."""
_LEGEND_PIXELS = 11
_CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox)


@dataclass(frozen=True)
class FigureLayout:
    width: float = PAGE_MM
    """Millimetres."""
    height: float = 70.0
    dpi: int = 300
    """Of a PNG."""
    light: bool = True
    """On white, whatever the window's theme."""
    legend: bool = True

    @property
    def pixels(self) -> QSize:
        return self.size_at(self.dpi).toSize()

    def size_at(self, dpi: float) -> QSizeF:
        return QSizeF(self.width, self.height) * (dpi / _MM_PER_INCH)


def shows_plot(widget: QWidget, within: QWidget) -> bool:
    """Whether `widget` is or holds a plot that can be seen whenever its panel `within` can."""
    return any(
        (plot is within or plot.isVisibleTo(within))
        and not (isinstance(plot, LivePlot) and plot.empty_text())
        for plot in _plots_in(widget)
    )


def draw_figure(
    figure: QWidget, theme: Theme, layout: FigureLayout, ending: str, title: str
) -> Callable[[], bytes]:
    """Draw it now, in the format of one of KINDS. The result gives its bytes, on any thread."""
    size, font = layout.size_at(_LAYOUT_DPI).toSize(), QFont(figure.font())
    font.setPixelSize(_LEGEND_PIXELS)
    entries = getattr(figure, "legend_entries", ()) if layout.legend else ()
    legend = Legend(entries, font, size.width(), size.height())

    def paint(painter: QPainter, page: QSizeF) -> None:
        painter.fillRect(QRectF(QPoint(), page), QColor(theme.canvas))
        scale = min(page.width() / size.width(), page.height() / size.height())
        painter.scale(scale, scale)
        painter.save()
        _paint_part(painter, figure, theme)
        painter.restore()
        legend.paint(painter, size.height() - legend.height, theme)

    with _resized(figure, size - QSize(0, legend.height), theme):
        if ending == ".png":
            return partial(png_bytes, _as_image(paint, layout))
        drawn = (_pdf_bytes if ending == ".pdf" else _svg_bytes)(paint, layout, title)
        return lambda: drawn


def png_bytes(image: QImage) -> bytes:
    """Encode an image. Safe on any thread."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _as_image(paint: Callable[[QPainter, QSizeF], None], layout: FigureLayout) -> QImage:
    image = QImage(layout.pixels, QImage.Format.Format_RGB32)
    _set_dpi(image, _LAYOUT_DPI)  # which sizes the type that is given in points
    with QPainter(image) as painter:
        paint(painter, QSizeF(image.size()))
    _set_dpi(image, layout.dpi)
    return image


def _set_dpi(image: QImage, dpi: int) -> None:
    image.setDotsPerMeterX(round(1000 * dpi / _MM_PER_INCH))
    image.setDotsPerMeterY(image.dotsPerMeterX())


def _svg_bytes(
    paint: Callable[[QPainter, QSizeF], None], layout: FigureLayout, title: str
) -> bytes:
    buffer, size = QBuffer(), layout.size_at(_LAYOUT_DPI).toSize()
    drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # SVG Tiny cannot clip
    drawing.setOutputDevice(buffer)
    drawing.setResolution(_LAYOUT_DPI)
    drawing.setSize(size)
    drawing.setViewBox(QRectF(QPoint(), QSizeF(size)))
    drawing.setTitle(title)
    drawing.setDescription(f"Made with Instep {al.__version__}")
    with QPainter(drawing) as painter:
        paint(painter, QSizeF(size))
    return bytes(buffer.data().data())


def _pdf_bytes(
    paint: Callable[[QPainter, QSizeF], None], layout: FigureLayout, title: str
) -> bytes:
    buffer, size = QBuffer(), QSizeF(layout.width, layout.height)
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    drawing = QPdfWriter(buffer)
    drawing.setResolution(_LAYOUT_DPI)
    exactly = QPageSize.SizeMatchPolicy.ExactMatch
    drawing.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter, "", exactly))
    drawing.setPageMargins(QMarginsF())
    drawing.setTitle(title)
    drawing.setCreator(f"Instep {al.__version__}")
    with QPainter(drawing) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        paint(painter, layout.size_at(_LAYOUT_DPI))
    return bytes(buffer.data().data())


@contextmanager
def _resized(figure: QWidget, size: QSize, theme: Theme) -> Iterator[None]:
    """Laid out anew at this size, so that type keeps its own. Nothing is shown meanwhile."""
    with ExitStack() as undo:
        undo.callback(figure.resize, figure.size())
        figure.resize(size)
        undo.enter_context(getattr(figure, "in_print", nullcontext)())
        # An axis learns its width, and a curve its range, only by being painted.
        scratch = QImage(size, QImage.Format.Format_RGB32)
        for _ in range(2):
            with QPainter(scratch) as painter:
                _paint_part(painter, figure, theme)
            for plot in _plots_in(figure):
                for item in plot.scene().items():
                    if isinstance(item, QGraphicsWidget):
                        QApplication.sendPostedEvents(item, QEvent.Type.LayoutRequest)
        yield


def _plots_in(widget: QWidget) -> list[pg.GraphicsView]:
    return [widget] if isinstance(widget, pg.GraphicsView) else widget.findChildren(pg.GraphicsView)


def _paint_part(painter: QPainter, part: QWidget, theme: Theme) -> None:
    if isinstance(part, LivePlot):
        with _prepare_items(part, painter.transform().m11()):
            part.paint_figure(painter)
    elif isinstance(part, pg.GraphicsView):
        part.scene().prepareForPaint()
        shown = part.mapToScene(part.viewport().rect()).boundingRect()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        with _prepare_items(part, painter.transform().m11()):
            part.scene().render(painter, QRectF(part.viewport().rect()), shown)
    elif isinstance(part, QLabel):  # A title may use the room of a control that is left out.
        painter.setFont(part.font())
        painter.setPen(_colour_of(part, theme))
        painter.drawText(part.rect(), LEFT | Qt.TextFlag.TextDontClip, part.text())
    elif children := [child for child in part.children() if isinstance(child, QWidget)]:
        for child in children:
            if child.isVisibleTo(part) and not isinstance(child, _CONTROLS):
                painter.save()
                painter.translate(child.pos())
                _paint_part(painter, child, theme)
                painter.restore()
    else:
        part.render(painter, QPoint(), QRegion(), QWidget.RenderFlag.DrawChildren)


def _colour_of(title: QLabel, theme: Theme) -> QColor:
    """The window's style sheet may be of another theme than the figure."""
    if title.styleSheet():
        return title.palette().windowText().color()
    by_role = {"heading": theme.quiet, "quiet": theme.quiet, "warning": theme.warning}
    return QColor(by_role.get(title.property("role"), theme.text))


@contextmanager
def _prepare_items(plot: pg.GraphicsView, scale: float) -> Iterator[None]:
    """Hide the playhead, and widen the lines and symbols, which ignore the scale of a painter."""
    with ExitStack() as undo:
        for item in plot.scene().items():
            if isinstance(item, TimeCursor) and item.isVisible():
                item.hide()
                undo.callback(item.show)
            elif isinstance(item, pg.ScatterPlotItem):
                item.setExportMode(True, {"antialias": True, "resolutionScale": scale})
                undo.callback(item.setExportMode, False)
            elif pen := _pen_of(item):
                wide = QPen(pen)
                wide.setWidthF(pen.widthF() * scale)
                _set_pen(item, wide)
                undo.callback(_set_pen, item, pen)
        yield


def _pen_of(item: object) -> QPen | None:
    if isinstance(item, pg.PlotCurveItem):
        return item.opts["pen"]
    if isinstance(item, pg.AxisItem):
        return item.pen()
    return item.pen if isinstance(item, pg.InfiniteLine) else None


def _set_pen(item: pg.GraphicsObject, pen: QPen) -> None:
    item.setPen(pen)
    if isinstance(item, pg.AxisItem):
        item.setTextPen(item.textPen())  # Its label takes the colour of whichever was set last.
