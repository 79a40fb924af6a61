"""An open group's mean and spread, one signal at a time."""

import numpy as np
import pyqtgraph as pg

from viewer.theme import Theme
from viewer.views.library.worker import OpenGroup
from viewer.widgets.controls import with_tip
from viewer.widgets.graphs import TimeCursor, dress, faded, new_plot
from viewer.widgets.plot.legend import LegendEntry

_TIP = "The mean of the takes in step, ± one standard deviation"
_OF_POINTS = ", in metres from the floor below the hips: X to the left, Y up, Z forward"


class _Seconds(pg.AxisItem):
    """The tab has no room for a line that names the axis."""

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value, 9):g} s" for value in values]


class CurvesView(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(plotItem=new_plot())
        self.plotItem.setAxisItems({"bottom": _Seconds("bottom")})
        self.plotItem.layout.setContentsMargins(0, 8, 6, 0)
        with_tip(self, _TIP)
        self.plotItem.setMouseEnabled(False, False)
        self.mean, self.low, self.high = (pg.PlotCurveItem(connect="finite") for _ in range(3))
        self._band = pg.FillBetweenItem(self.low, self.high)
        self._now = TimeCursor()
        self.legend_entries: list[LegendEntry] = []
        self.plotItem.addItem(self._band)
        self.plotItem.addItem(self.mean)
        self.plotItem.addItem(self._now, ignoreBounds=True)

    def draw(self, group: OpenGroup, signal: int, theme: Theme) -> None:
        self.setBackground(theme.canvas)
        dress(self.plotItem, theme)
        with_tip(self, _TIP + _OF_POINTS * (signal < group.n_coordinates))
        colour = theme.clip_colour(group.number)
        seconds = np.arange(len(group.curves.mean)) / group.mean.fps
        middle = group.curves.mean[:, signal]
        spread = np.nan_to_num(group.curves.spread[:, signal])  # one take has none
        self.mean.setData(seconds, middle, pen=pg.mkPen(colour, width=2))
        self.low.setData(seconds, middle - spread)
        self.high.setData(seconds, middle + spread)
        self._band.setBrush(faded(colour, 0.3))
        self._now.setPen(theme.quiet)
        name = group.curves.names[signal] + " (m)" * (signal < group.n_coordinates)
        self.legend_entries = [
            LegendEntry(f"{name}, mean of {len(group.ensemble.clips)} takes", colour),
            LegendEntry("± 1 SD", faded(colour, 0.3), "band"),
        ]

    def show_time(self, seconds: float | None) -> None:
        self._now.setVisible(seconds is not None)
        self._now.setValue(seconds or 0)
