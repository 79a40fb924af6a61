"""One signal's mean and spread in each condition, beside the timing of each."""

from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import fill

import numpy as np
import pyqtgraph as pg

from alignment._util.arrays import Floats
from alignment.analysis.curves.mean import PERCENT, summarise
from alignment.analysis.curves.study import Study
from alignment.core.units import with_unit
from viewer.theme import DARK, Theme
from viewer.widgets.controls import as_markup, with_tip
from viewer.widgets.graphs import dress, faded, new_plot
from viewer.widgets.plot.legend import LegendEntry

_TIP = (
    "Left: the mean of the takes in step, ± one standard deviation. Right: by how much of its "
    "duration each condition is later than the mean of all."
)
_TIMING = "Later than the mean (%)"
_BAND_OPACITY = 0.25
_ROOM_AROUND_AXIS = 70
"""Pixels of the height that the title and the other axis take."""
_NARROW, _TITLE_ROOM = 500, 40


class StudyPlot(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        with_tip(self, _TIP)
        self.setAccessibleName("Mean and spread by condition")
        self.amplitude, self.timing = new_plot(), new_plot()
        for place, plot in enumerate((self.amplitude, self.timing)):
            plot.setMouseEnabled(False, False)
            plot.setXRange(0, 100, padding=0.01)
            plot.layout.setContentsMargins(1, 1, 10, 1)  # for half of the label 100
            plot.getAxis("left").setStyle(maxTickLevel=0)
            plot.getAxis("bottom").setStyle(hideOverlappingLabels=False)
            # A long title is cut. pyqtgraph would widen its plot, and push the other out of view.
            plot.titleLabel.updateMin = lambda: None
            plot.titleLabel.setFlag(plot.GraphicsItemFlag.ItemClipsChildrenToShape)
            self.addItem(plot, 0, place)
        self.ci.layout.setColumnStretchFactor(0, 3)
        self.ci.layout.setColumnStretchFactor(1, 2)
        self.legend_entries: list[LegendEntry] = []
        self._quantity = self._meaning = self._across = self._legend = ""
        self._theme = DARK

    def draw(self, study: Study, signal: int, theme: Theme) -> None:
        self.setBackground(theme.canvas)
        name, _, unit, meaning, _ = study.signals[signal]
        self._quantity, self._meaning = with_unit(name, unit), meaning if unit else ""
        self._across = "% of the cycle" if study.trials[0].cycle else "% of the movement"
        self._theme = theme
        for plot in (self.amplitude, self.timing):
            plot.clear()
            dress(plot, theme)
        lines = []
        for index, (condition, members) in enumerate(study.conditions.items()):
            colour = theme.clip_colour(index)
            _draw_band(self.amplitude, study.values[members, :, signal], colour)
            _draw_band(self.timing, study.timing[members], colour)
            lines.append(LegendEntry(f"{condition or 'all'}, n = {len(members)}", colour))
        band = LegendEntry("mean ± 1 SD", faded(theme.quiet, _BAND_OPACITY), "band")
        self.legend_entries = [*lines, band]
        self._legend = "".join(
            f'{"&nbsp;" * 5}<font color="{line.colour}">— {as_markup(line.text)}</font>'
            for line in lines
        )
        self._label_for_screen()

    @contextmanager
    def in_print(self) -> Iterator[None]:
        """With the quantities on the axes, as a paper has them."""
        letters = (self.height() - _ROOM_AROUND_AXIS) // self.fontMetrics().averageCharWidth()
        meaning = f" ({self._meaning})" if self._meaning else ""
        room = self.width() / 2 - self.fontMetrics().horizontalAdvance(meaning)
        for plot, title, quantity in (
            (self.amplitude, "Amplitude" + (meaning if room > _TITLE_ROOM else ""), self._quantity),
            (self.timing, "Timing", _TIMING),
        ):
            self._label(plot, title, fill(quantity, max(letters, 12)), "")
        try:
            yield
        finally:
            self._label_for_screen()

    def _label_for_screen(self) -> None:
        """The tab is too low for labels at the side, and a legend within would cover curves."""
        title = ", ".join(filter(None, (self._quantity, self._meaning)))
        self._label(self.amplitude, title, "", self._legend)
        self._label(self.timing, _TIMING, "", "")

    def _label(self, plot: pg.PlotItem, title: str, left: str, legend: str) -> None:
        plot.setTitle(as_markup(title), color=self._theme.text, size="9pt", justify="left")
        plot.setLabel("left", as_markup(left), color=self._theme.quiet)
        plot.showLabel("left", bool(left))
        plot.setLabel("bottom", self._across + legend, color=self._theme.quiet)
        step = 50 if left and self.width() < _NARROW else 25
        plot.getAxis("bottom").setTicks([[(at, str(at)) for at in range(0, 101, step)]])


def _draw_band(plot: pg.PlotItem, values: Floats, colour: str) -> None:
    """The mean and spread of (trials, 101) values."""
    curves = summarise([""], values[:, :, None])
    mean, spread = curves.mean[:, 0], np.nan_to_num(curves.spread[:, 0])  # one take has none
    low, high = (
        pg.PlotCurveItem(PERCENT, mean + sign * spread, connect="finite", pen=None)
        for sign in (-1, 1)
    )
    line = pg.PlotDataItem(PERCENT, mean, pen=pg.mkPen(colour, width=2), connect="finite")
    if np.isfinite(mean).any():
        band = pg.FillBetweenItem(low, high, faded(colour, _BAND_OPACITY))
        for item in (low, high, band, line):
            plot.addItem(item)
