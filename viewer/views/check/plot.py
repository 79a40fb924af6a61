"""The found warps over the true one, which the user may draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from alignment._util.arrays import Floats
from alignment.analysis.consistency.experiment import TIMES
from alignment.analysis.consistency.warps import warp_through
from viewer.theme import Theme
from viewer.widgets.controls import with_tip
from viewer.widgets.graphs import dress, faded, new_plot
from viewer.widgets.guard import guarded
from viewer.widgets.plot.legend import LegendEntry

_SHOWN = slice(None, None, 4)
_NUDGES = {Qt.Key.Key_Up: 0.05, Qt.Key.Key_Down: -0.05}
_LEAST_RANGE = 0.25
"""Per cent."""


class FoundWarp(NamedTuple):
    warp: Floats
    colour: str
    chosen: bool
    title: str


@guarded
class WarpPlot(pg.GraphicsLayoutWidget):
    drawn = Signal(object)
    """A new true warp, at TIMES."""

    def __init__(self) -> None:
        super().__init__()
        with_tip(
            self,
            "The found warps over the true one, and the error of the chosen one. Draw on the left "
            "to check a warp of your own, or Tab here and press Up or Down.",
        )
        self.warps = new_plot("original, %", "copy, %")
        self.misses = new_plot("original, %", "error, %")
        self.ci.setContentsMargins(0, 4, 12, 3)
        self.ci.setSpacing(12)
        for plot in (self.warps, self.misses):
            self.addItem(plot)
            plot.setMouseEnabled(False, False)
            plot.setRange(xRange=(0, 100), yRange=(0, 100), padding=0.02)
            plot.getAxis("bottom").setStyle(hideOverlappingLabels=False)
            plot.getAxis("bottom").setTicks([[(at, str(at)) for at in (0, 50, 100)]])
        self.warps.getAxis("left").setTicks([[(at, str(at)) for at in (0, 50, 100)]])
        self.misses.getAxis("left").setStyle(maxTickLevel=0)
        self.warps.vb.setCursor(Qt.CursorShape.CrossCursor)
        self._truth: Floats = TIMES
        self._true_curve = pg.PlotCurveItem()
        self._stroke: list[tuple[float, float]] = []
        self.legend_entries: list[LegendEntry] = []

    def show_warps(self, truth: Floats, found: Sequence[FoundWarp], theme: Theme) -> None:
        self.setBackground(theme.canvas)
        for plot in (self.warps, self.misses):
            plot.clear()
            dress(plot, theme)
        pen = pg.mkPen(faded(theme.text, 0.35), width=6)
        self._truth, self._true_curve = truth, _curve(self.warps, truth, pen)
        _curve(self.misses, 0 * TIMES, pg.mkPen(theme.quiet))
        reach = _LEAST_RANGE
        for warp, colour, chosen, _ in sorted(found, key=lambda each: each.chosen):
            pen = pg.mkPen(faded(colour, 1 if chosen else 0.45), width=2 if chosen else 1)
            _curve(self.warps, warp, pen)
            if chosen:
                _curve(self.misses, warp - truth, pen)
                reach = max(reach, 120 * np.abs(warp - truth).max())
        self.misses.setYRange(-reach, reach)
        self.legend_entries = [
            LegendEntry("true warp", faded(theme.text, 0.35), "band"),
            *(LegendEntry(each.title, each.colour) for each in found),
        ]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        inside = self.warps.vb.sceneBoundingRect().contains(
            self.mapToScene(event.position().toPoint())
        )
        if inside and event.button() == Qt.MouseButton.LeftButton:
            self._stroke = [self._place(event)]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._stroke:
            self._stroke.append(self._place(event))
            self._preview(warp_through(np.array(self._stroke), len(TIMES)))
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        stroke, self._stroke = self._stroke, []
        if len(stroke) > 1:  # a mere click must not cost the results
            self.drawn.emit(warp_through(np.array(stroke), len(TIMES)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if nudge := _NUDGES.get(Qt.Key(event.key())):
            middle = np.interp(0.5, TIMES, self._truth) + nudge
            self.drawn.emit(warp_through(np.array([(0.5, middle)]), len(TIMES)))
        else:
            event.ignore()

    def _place(self, event: QMouseEvent) -> tuple[float, float]:
        at = self.warps.vb.mapSceneToView(self.mapToScene(event.position().toPoint()))
        return at.x() / 100, at.y() / 100

    def _preview(self, warp: Floats) -> None:
        self._true_curve.setData(100 * TIMES[_SHOWN], 100 * warp[_SHOWN])


def _curve(plot: pg.PlotItem, values: Floats, pen: object) -> pg.PlotCurveItem:
    curve = pg.PlotCurveItem(100 * TIMES[_SHOWN], 100 * values[_SHOWN], pen=pen)
    plot.addItem(curve)
    return curve
