"""A plot that is cheap to repaint at every frame of playback and every move of the pointer."""

from collections.abc import Callable
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QEnterEvent,
    QFont,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication

from viewer.model.document import Document
from viewer.widgets.graphs import dress, new_plot
from viewer.widgets.guard import guarded
from viewer.widgets.plot.strokes import CENTRE
from viewer.widgets.plot.transform import ViewTransform

_ZOOM_PER_NOTCH = 1.25
_TYPE_SIZES = {False: 11, True: 18}


class Gesture(NamedTuple):
    """What happens from a press to its release. `move` begins once the pointer has left."""

    move: Callable[[QPointF], object] = lambda at: None
    finish: Callable[[], object] = lambda: None
    cancel: Callable[[], object] = lambda: None


@guarded
class LivePlot(pg.GraphicsView):
    """Four layers: pyqtgraph's items, `paint_still`, `paint_keyed` and `paint_live`.

    The first three are cached. pyqtgraph takes several milliseconds over a plot's axes, and the
    still layer as long again, which neither playback nor a drag can spare.
    """

    menu_wanted = Signal(QPoint)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._plots: list[pg.PlotItem] = []
        self._backdrop: QPixmap | None = None
        self._still: QPixmap | None = None
        self._keyed: QPixmap | None = None
        self._key_moved = False
        self._gesture: Gesture | None = None
        self._pressed_at: QPointF | None = None
        self.grid = pg.GraphicsLayout()
        self.setCentralItem(self.grid)
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAcceptDrops(False)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.type = QFont(self.font())
        self.type.setPixelSize(_TYPE_SIZES[False])
        document.clips_changed.connect(self.cancel_gesture)
        document.theme_changed.connect(self.restyle)
        document.playhead.moved.connect(self.redraw_live)

    def paint_still(self, painter: QPainter) -> None:
        """What changes with an edit."""

    def paint_keyed(self, painter: QPainter) -> None:
        """What changes while a key is dragged, too."""

    def paint_live(self, painter: QPainter) -> None:
        """What changes with the playhead or the pointer. Figures leave it out."""

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture | None:
        return None

    def double_click(self, at: QPointF) -> None: ...

    def hover(self, at: QPointF | None) -> None: ...

    def empty_text(self) -> str:
        """What the plot says instead of itself while it has nothing to show."""
        return ""

    def add_plot(self, column: int, zooms_up: bool = False) -> pg.PlotItem:
        plot = new_plot()
        plot.setMouseEnabled(True, zooms_up)
        plot.disableAutoRange()
        plot.getViewBox().sigRangeChanged.connect(self.on_range)
        self.grid.addItem(plot, 0, column)
        self._plots.append(plot)
        return plot

    def on_range(self, *_: object) -> None:
        self.redraw()

    def fit(self) -> None:
        """Show everything."""
        for plot in self._plots:
            box = plot.getViewBox()
            across, up = (box.state["limits"][name] for name in ("xLimits", "yLimits"))
            box.setRange(xRange=across, yRange=up if box.mouseEnabled()[1] else None, padding=0)

    def set_large_type(self, large: bool) -> None:
        self.type.setPixelSize(_TYPE_SIZES[large])
        self.restyle()

    def restyle(self) -> None:
        self.setBackground(self._document.theme.canvas)
        for plot in self._plots:
            dress(plot, self._document.theme)
            for side in ("left", "bottom", "top"):
                plot.getAxis(side).setStyle(tickFont=self.type)
        self.redraw()

    def view_transform(self, plot: pg.PlotItem) -> ViewTransform:
        if self._backdrop is None:
            self._settle_layout()
        return ViewTransform.of(plot)

    def redraw(self) -> None:
        self._backdrop = None
        self.redraw_still()

    def redraw_still(self) -> None:
        self._still = self._keyed = None
        self.redraw_live()

    def redraw_keyed(self) -> None:
        self._keyed, self._key_moved = None, True
        self.redraw_live()

    def redraw_live(self) -> None:
        self.viewport().update()

    def paint_figure(self, painter: QPainter) -> None:
        self._paint_backdrop(painter)
        self.paint_still(self._ready(painter))
        self.paint_keyed(painter)

    def cancel_gesture(self) -> bool:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.cancel()
        return gesture is not None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            if text := self.empty_text():
                painter.fillRect(self.rect(), QColor(self._document.theme.canvas))
                painter.setPen(QColor(self._document.theme.quiet))
                painter.drawText(self.rect(), CENTRE | Qt.TextFlag.TextWordWrap, text)
            else:
                # In a drag, the next frame would have no use for a picture of this one's keys.
                moved, self._key_moved = self._key_moved, False
                painter.drawPixmap(0, 0, self._still_layers() if moved else self._keyed_layers())
                self._ready(painter)
                if moved:
                    self.paint_keyed(painter)
                self.paint_live(painter)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "type"):  # pyqtgraph's constructor calls this too
            self.on_range()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.cancel_gesture() or self.empty_text():
            return
        self._pressed_at = event.position()
        if event.button() == Qt.MouseButton.LeftButton:
            self._gesture = self.press(event.position(), event.modifiers())
        else:
            self._gesture = self._pan(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._pressed_at is not None and (at - self._pressed_at).manhattanLength() > 2:
            self._pressed_at = None
        if self._gesture and self._pressed_at is None:
            self._gesture.move(at)
        if not self.empty_text():
            self.hover(at)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.finish()
            if event.button() == Qt.MouseButton.RightButton and self._pressed_at is not None:
                self.menu_wanted.emit(event.globalPosition().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.cancel_gesture()
        if event.button() == Qt.MouseButton.LeftButton and not self.empty_text():
            self.double_click(event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        plot = self.plot_at(event.position())
        factor = _ZOOM_PER_NOTCH ** (-event.angleDelta().y() / 120)
        box, centre = plot.getViewBox(), self.view_transform(plot).data(event.position())
        box.scaleBy(x=factor, y=factor if box.mouseEnabled()[1] else None, center=centre)

    def leaveEvent(self, event: QEvent | QEnterEvent) -> None:
        self.hover(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def plot_at(self, at: QPointF) -> pg.PlotItem:
        return min(
            self._plots, key=lambda plot: abs(self.view_transform(plot).rect.center().x() - at.x())
        )

    def _pan(self, start: QPointF) -> Gesture:
        plot = self.plot_at(start)
        box, transform = plot.getViewBox(), self.view_transform(plot)

        def move(at: QPointF) -> None:
            moved = transform._replace(rect=transform.rect.translated(at - start))
            left, bottom = moved.data(transform.rect.bottomLeft())
            right, top = moved.data(transform.rect.topRight())
            up = (bottom, top) if box.mouseEnabled()[1] else None
            box.setRange(xRange=(left, right), yRange=up, padding=0)

        return Gesture(move)

    def _still_layers(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if self._backdrop is None or self._backdrop.devicePixelRatio() != ratio:
            backdrop = QPixmap(self.size() * ratio)
            backdrop.setDevicePixelRatio(ratio)
            with QPainter(backdrop) as painter:
                self._paint_backdrop(painter)
            self._backdrop, self._still = backdrop, None
        if self._still is None:
            self._still, self._keyed = self._painted_over(self._backdrop, self.paint_still), None
        return self._still

    def _keyed_layers(self) -> QPixmap:
        still = self._still_layers()
        if self._keyed is None:
            self._keyed = self._painted_over(still, self.paint_keyed)
        return self._keyed

    def _painted_over(self, below: QPixmap, paint: Callable[[QPainter], None]) -> QPixmap:
        picture = below.copy()
        with QPainter(picture) as painter:
            paint(self._ready(painter))
        return picture

    def _paint_backdrop(self, painter: QPainter) -> None:
        self._settle_layout()
        self.scene().prepareForPaint()
        whole = QRectF(self.rect())
        painter.fillRect(whole, QColor(self._document.theme.canvas))
        self.scene().render(painter, whole, whole)

    def _settle_layout(self) -> None:
        for item in (self.grid, *self._plots):
            QApplication.sendPostedEvents(item, QEvent.Type.LayoutRequest)
            item.layout.activate()

    def _ready(self, painter: QPainter) -> QPainter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.type)
        return painter
