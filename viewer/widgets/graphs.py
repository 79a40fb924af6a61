"""pyqtgraph plots in the program's look."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtGui import QColor

from viewer.formatting import as_number
from viewer.theme import Theme
from viewer.widgets.controls import as_markup

pg.setConfigOptions(imageAxisOrder="row-major", antialias=True, mouseRateLimit=0)


class TimeCursor(pg.InfiniteLine):
    """The line that follows playback. Figures leave it out."""


class PlainAxis(pg.AxisItem):
    """Writes 2×10⁶ and 0.00002, where pyqtgraph would have 2e+06 and 2e-05."""

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        usual = super().tickStrings(values, scale, spacing)
        return [
            text if "e" not in text else as_number(round(value / spacing) * spacing * scale, 6)
            for text, value in zip(usual, values, strict=True)
        ]


_made_ahead: list[pg.PlotItem] = []


def make_plot_ahead() -> None:
    """Make one for `new_plot` to hand out. A panel's plots take too long to make all at once."""
    _made_ahead.append(_bare_plot())


def _bare_plot() -> pg.PlotItem:
    axes = {side: PlainAxis(side) for side in ("left", "bottom")}
    return pg.PlotItem(enableMenu=False, axisItems=axes)


def new_plot(bottom: str = "", left: str = "") -> pg.PlotItem:
    """A plot without pyqtgraph's own menus and buttons. Give it colours with `dress`."""
    plot = _made_ahead.pop() if _made_ahead else _bare_plot()
    plot.hideButtons()
    for side, text in (("bottom", bottom), ("left", left)):
        plot.getAxis(side).enableAutoSIPrefix(False)
        if text:
            plot.setLabel(side, as_markup(text))
    return plot


def dress(plot: pg.PlotItem, theme: Theme) -> None:
    for side in ("left", "bottom", "right", "top"):
        axis = plot.getAxis(side)
        axis.setPen(theme.line)
        axis.setTextPen(theme.quiet)


def faded(colour: str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def cost_colours() -> pg.ColorMap:
    """Perceptually even. The valley of low cost is light, so that the rest stays quiet."""
    colours = pg.colormap.get("viridis").getLookupTable(0.72, 0.0, 64, alpha=False)
    return pg.ColorMap(None, colours)
