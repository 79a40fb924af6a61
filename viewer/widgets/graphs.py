"""pyqtgraph plots in the program's look."""

import pyqtgraph as pg
from PySide6.QtGui import QColor

from viewer.theme import Theme
from viewer.widgets.controls import as_markup

pg.setConfigOptions(imageAxisOrder="row-major", antialias=True, mouseRateLimit=0)


class TimeCursor(pg.InfiniteLine):
    """The line that follows playback. Figures leave it out."""


def new_plot(bottom: str = "", left: str = "") -> pg.PlotItem:
    """A plot without pyqtgraph's own menus and buttons. Give it colours with `dress`."""
    plot = pg.PlotItem(enableMenu=False)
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
