"""The score of each offset, with the chosen one, its rivals and the level of chance."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent

from alignment.core.clocks import ClockFit
from viewer.theme import Theme
from viewer.widgets.controls import as_markup, with_tip
from viewer.widgets.graphs import dress, new_plot
from viewer.widgets.guard import guarded

_LABEL_ROOM = 0.12
"""The share of the axis that a rival's label takes. Nearer rivals are marked without one."""


@guarded
class LagPlot(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(plotItem=new_plot(left="score"))
        with_tip(
            self,
            "How well the two recordings fit at each offset. A good result has one peak well "
            "above its rivals. The wheel zooms, and a double click shows all.",
        )
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(60)
        self.plotItem.setMouseEnabled(x=True, y=False)
        self.plotItem.getAxis("left").setStyle(maxTickLevel=0)
        self.curve, self.chosen, self.rivals = (pg.PlotDataItem() for _ in range(3))
        self._extent = (0.0, 1.0)

    def show_fit(self, fit: ClockFit, offset: float, axis: str, colour: str, theme: Theme) -> None:
        """`offset` is the fit's own as the user is told it, whatever the trims."""
        plot = self.plotItem
        plot.clear()
        self.setBackground(theme.canvas)
        plot.setLabel("bottom", as_markup(axis))
        dress(plot, theme)
        shift = offset - fit.clock.offset
        offsets, rivals = fit.offsets + shift, fit.rivals + shift
        self.curve = plot.plot(offsets, fit.scores, pen=colour, antialias=len(offsets) < 20_000)
        self.curve.setDownsampling(auto=True, method="peak")
        chance = {"color": theme.quiet, "position": 0.0, "anchors": [(0, 1), (0, 1)]}
        pen = pg.mkPen(theme.quiet, style=Qt.PenStyle.DashLine)
        plot.addItem(pg.InfiniteLine(fit.chance, 0, pen, label="chance", labelOpts=chance))

        def height(at: float) -> float:
            return float(np.interp(at, offsets, fit.scores))

        heights = [height(at) for at in rivals]
        self.rivals = plot.plot(
            rivals, heights, pen=None, symbol="o", symbolPen=theme.warning, symbolBrush=None
        )
        self.chosen = plot.plot(
            [offset], [height(offset)], pen=None, symbol="d", symbolPen=None, symbolBrush=theme.key
        )
        self.chosen.setSymbolSize(13)
        self._label(f"chosen, {offset:.3f} s", offset, height(offset), theme.key, (0.5, 1.2))
        labelled: list[float] = []
        for at, score in zip(rivals, heights, strict=True):
            if all(abs(at - other) > _LABEL_ROOM * np.ptp(offsets) for other in labelled):
                # Beside the mark, on the side away from the chosen peak and its label.
                side = (-0.12 if at > offset else 1.12, 0.6)
                self._label(f"rival, {at:.3f} s", at, score, theme.warning, side)
                labelled.append(at)
        low, high = fit.scores.min(), max(fit.scores.max(), fit.chance)
        plot.setYRange(low, high + 0.22 * (high - low or 1), padding=0.02)
        self._extent = min(offsets[0], offset), max(offsets[-1], offset)
        self._show_all()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._show_all()

    def _show_all(self) -> None:
        self.plotItem.setXRange(*self._extent, padding=0.02)

    def _label(
        self, text: str, offset: float, score: float, colour: str, anchor: tuple[float, float]
    ) -> None:
        label = pg.TextItem(text, colour, anchor=anchor)
        label.setPos(offset, score)
        self.plotItem.addItem(label, ignoreBounds=True)
