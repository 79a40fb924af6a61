"""One signal's mean and spread in each condition, beside the timing of each."""

import numpy as np
import pyqtgraph as pg

from alignment._util.arrays import Floats
from alignment.analysis.curves.mean import PERCENT, summarise
from alignment.analysis.curves.study import Study
from alignment.core.units import with_unit
from viewer.theme import Theme
from viewer.widgets.controls import as_markup, with_tip
from viewer.widgets.graphs import dress, faded, new_plot

_TIP = (
    "Left: the mean of the takes in step, ± one standard deviation. Right: by how much of its "
    "duration each condition is later than the mean of all."
)


class StudyPlot(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        with_tip(self, _TIP)
        self.setAccessibleName("Mean and spread by condition")
        self.amplitude, self.timing = new_plot(), new_plot()
        for place, plot in enumerate((self.amplitude, self.timing)):
            plot.setMouseEnabled(False, False)
            plot.setXRange(0, 100, padding=0.01)
            for side in ("left", "bottom"):
                plot.getAxis(side).setStyle(maxTickLevel=0)
            self.addItem(plot, 0, place)
        self.ci.layout.setColumnStretchFactor(0, 3)
        self.ci.layout.setColumnStretchFactor(1, 2)
        self.legend = self.amplitude.addLegend(offset=(-6, 2), verSpacing=-4)
        # Or it would keep its size in pixels, and be tiny in a PNG of 300 dpi.
        self.legend.setFlag(self.legend.GraphicsItemFlag.ItemIgnoresTransformations, False)

    def draw(self, study: Study, signal: int, theme: Theme) -> None:
        self.setBackground(theme.canvas)
        name, _, unit, meaning, _ = study.signals[signal]
        title = f"{with_unit(name, unit)}, {meaning}" if unit else name
        across = "% of the cycle" if study.trials[0].cycle else "% of the movement"
        for plot, text in ((self.amplitude, title), (self.timing, "Later than the mean (%)")):
            plot.clear()
            dress(plot, theme)
            plot.setTitle(as_markup(text), color=theme.text, size="9pt", justify="left")
            plot.titleLabel.setMinimumWidth(0)
            plot.setLabel("bottom", across, color=theme.quiet)
        self.legend.clear()
        self.legend.setLabelTextColor(theme.text)
        for index, (condition, members) in enumerate(study.conditions.items()):
            colour = theme.clip_colour(index)
            mean = _draw_band(self.amplitude, study.values[members, :, signal], colour)
            self.legend.addItem(mean, as_markup(f"{condition or 'mean ± sd'}, n = {len(members)}"))
            _draw_band(self.timing, study.timing[members], colour)


def _draw_band(plot: pg.PlotItem, values: Floats, colour: str) -> pg.PlotDataItem:
    """The mean and spread of (trials, 101) values. Returns the mean's curve."""
    curves = summarise([""], values[:, :, None])
    mean, spread = curves.mean[:, 0], np.nan_to_num(curves.spread[:, 0])  # one take has none
    low, high = (
        pg.PlotCurveItem(PERCENT, mean + sign * spread, connect="finite", pen=None)
        for sign in (-1, 1)
    )
    line = pg.PlotDataItem(PERCENT, mean, pen=pg.mkPen(colour, width=2), connect="finite")
    if np.isfinite(mean).any():
        for item in (low, high, pg.FillBetweenItem(low, high, faded(colour, 0.25)), line):
            plot.addItem(item)
    return line
