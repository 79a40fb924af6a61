"""The distance functions of the takes, end to end, with the matches marked."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGraphicsRectItem

from alignment._util.arrays import Floats
from viewer.theme import Theme
from viewer.views.search.worker import Findings
from viewer.widgets.controls import with_tip
from viewer.widgets.graphs import dress, faded, new_plot
from viewer.widgets.plot.legend import LegendEntry

_GAP = 0.015
"""Between takes, as a share of them all."""


class SearchPlot(pg.PlotWidget):
    picked = Signal(int)
    """The rank of a match that was clicked."""

    def __init__(self) -> None:
        super().__init__(plotItem=new_plot(left="distance"))
        with_tip(self, "The distance of the best match that ends at each moment. Click a match.")
        self.plotItem.layout.setContentsMargins(0, 8, 4, 0)
        self.plotItem.getAxis("left").setStyle(maxTickLevel=1)
        self.plotItem.setMouseEnabled(y=False)
        self.plotItem.setClipToView(True)
        self.plotItem.setDownsampling(auto=True, mode="peak")
        self.spans: list[tuple[float, float]] = []
        """Where each match lies along the axis."""
        self._bands: list[tuple[QGraphicsRectItem, str]] = []
        self.legend_entries: list[LegendEntry] = []
        self.scene().sigMouseClicked.connect(self._on_click)

    def draw(self, found: Findings, theme: Theme) -> None:
        plot = self.plotItem
        plot.clear()
        self.setBackground(theme.canvas)
        dress(plot, theme)
        seconds = {i: take.clip.n_frames / take.clip.fps for i, (take, _) in found.scans.items()}
        edges = np.cumsum([0, *(each + _GAP * sum(seconds.values()) for each in seconds.values())])
        origins = dict(zip(seconds, edges, strict=False))
        top = _ceiling(found)
        for index, (take, scan) in found.scans.items():
            heights = np.where(np.isfinite(scan.costs), np.sqrt(scan.costs), np.nan)
            times, pen = (
                origins[index] + scan.frames / take.clip.fps,
                theme.clip_colour(take.colour),
            )
            if np.isfinite(heights).any():
                plot.plot(times, heights, pen=pen, connect="finite")
        names = [(origins[i] + seconds[i] / 2, take.name) for i, (take, _) in found.scans.items()]
        plot.getAxis("bottom").setTicks([names, [(edge, "") for edge in edges]])
        plot.getAxis("bottom").setStyle(tickLength=0)
        self.spans, self._bands = [], []
        for rank, match in enumerate(found.matches, start=1):
            take = found.scans[match.clip][0]
            span = origins[match.clip] + np.array([match.start, match.stop]) / take.clip.fps
            self._mark(span, str(rank), top, theme.clip_colour(take.colour), theme)
        plot.setLimits(xMin=0, xMax=max(edges[-1], 1e-6))
        plot.setRange(xRange=(0, edges[-1]), yRange=(0, top), padding=0)
        takes = (take for take, _ in found.scans.values())
        self.legend_entries = [
            LegendEntry("match, by rank", faded(theme.quiet, 0.2), "band"),
            *(LegendEntry(take.name, theme.clip_colour(take.colour)) for take in takes),
        ]

    def highlight(self, rank: int) -> None:
        for index, (band, colour) in enumerate(self._bands):
            band.setBrush(faded(colour, 0.45 if index == rank else 0.14))

    def _mark(self, span: Floats, text: str, top: float, colour: str, theme: Theme) -> None:
        band = QGraphicsRectItem(span[0], 0, span[1] - span[0], top)
        band.setBrush(faded(colour, 0.14))
        band.setPen(pg.mkPen(theme.canvas))
        band.setZValue(-1)
        number = pg.TextItem(text, theme.text, anchor=(0.5, 0))
        number.setPos(span.mean(), top)
        self.plotItem.addItem(band)
        self.plotItem.addItem(number)
        self.spans.append((span[0], span[1]))
        self._bands.append((band, colour))

    def _on_click(self, event: Any) -> None:
        box = self.plotItem.vb
        at, reach = box.mapSceneToView(event.scenePos()).x(), 4 * box.viewPixelSize()[0]
        for rank, (start, stop) in enumerate(self.spans):
            if start - reach <= at <= stop + reach:
                self.picked.emit(rank)
                return


def _ceiling(found: Findings) -> float:
    costs = np.concatenate([[0.0], *(scan.costs for _, scan in found.scans.values())])
    return 1.2 * float(np.sqrt(costs[np.isfinite(costs)].max())) or 1.0
