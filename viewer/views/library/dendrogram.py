"""The dendrogram with its cut, beside the distance matrix. Their rows are the same takes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from alignment._util.arrays import Floats
from alignment.analysis.clustering.grouping import ComparedTakes, Grouping
from viewer.formatting import as_number
from viewer.theme import Theme
from viewer.widgets.controls import with_tip
from viewer.widgets.graphs import cost_colours, dress, new_plot
from viewer.widgets.guard import guarded
from viewer.widgets.plot.legend import LegendEntry

_TIP = "Drag the dashed line to cut the tree into more or fewer groups. Click a group to open it."
_BEYOND_ROOT = 1.08
_MOST_PIXELS = 1000


@guarded
class TreeView(pg.GraphicsLayoutWidget):
    cut_moved = Signal(int)
    """The number of groups that the cut leaves."""
    picked = Signal(int)
    """The group that was clicked."""
    pointed = Signal(str)
    """What is under the pointer, or nothing."""

    def __init__(self) -> None:
        super().__init__()
        with_tip(self, _TIP)
        self.tree, self.matrix = new_plot(), new_plot()
        self.image = pg.ImageItem(colorMap=cost_colours())
        self.scale = pg.ColorBarItem(
            (0, 1), 8, cost_colours(), interactive=False, colorMapMenu=False
        )
        self.cut = pg.InfiniteLine(movable=True, bounds=(0, _BEYOND_ROOT))
        self.cut.setCursor(Qt.CursorShape.SplitHCursor)
        self.cut.setZValue(1)
        self._grouping: Grouping | None = None
        self._lines: list[tuple[pg.PlotItem, pg.PlotCurveItem]] = []
        self.legend_entries: list[LegendEntry] = []
        self._lay_out()
        self.cut.sigDragged.connect(self._on_drag)
        self.scene().sigMouseMoved.connect(self._on_hover)
        self.scene().sigMouseClicked.connect(self._on_click)

    def draw(self, grouping: Grouping, theme: Theme) -> None:
        another = not self._grouping or self._grouping.library is not grouping.library
        self._grouping = grouping
        if another:
            self._show_library(grouping.library)
        self.setBackground(theme.canvas)
        for plot in (self.tree, self.matrix, self.scale):
            dress(plot, theme)
        self.cut.setPen(pg.mkPen(theme.key, width=2, style=Qt.PenStyle.DashLine))
        self.cut.setHoverPen(pg.mkPen(theme.key, width=3))
        if not self.cut.moving:
            steps = np.concatenate([[0], self._heights, [_BEYOND_ROOT]])
            merges = len(grouping.labels) - len(grouping.prototypes)
            self.cut.setValue(steps[merges : merges + 2].mean())
        for plot, line in self._lines:
            plot.removeItem(line)
        self._lines = []
        self._add_lines(self.tree, self._branches(grouping, theme), 1.3)
        self._add_lines(self.matrix, self._frames(grouping, theme), 1.5)
        self.legend_entries = [
            LegendEntry(f"group {group} (n = {size})", theme.clip_colour(group))
            for group, size in enumerate(np.bincount(grouping.labels))
        ]

    @contextmanager
    def in_print(self) -> Iterator[None]:
        """Name the takes beside their rows, if each has room for a line."""
        clips = self._grouping.library.clips if self._grouping else ()
        metrics, axis = self.fontMetrics(), self.tree.getAxis("right")
        if clips and len(clips) * metrics.height() <= self.height() - 30:
            room, middle = self.width() // 4, Qt.TextElideMode.ElideMiddle
            names = [metrics.elidedText(clips[take].name, middle, room) for take in self._order]
            axis.setTicks([[(row + 0.5, name) for row, name in enumerate(names)]])
            axis.setStyle(tickLength=0, hideOverlappingLabels=False)
            axis.setWidth(max(map(metrics.horizontalAdvance, names)) + 12)
            self.tree.showAxis("right")
        try:
            yield
        finally:
            self.tree.hideAxis("right")

    def leaveEvent(self, event: Any) -> None:
        self.pointed.emit("")
        super().leaveEvent(event)

    def resizeEvent(self, event: Any) -> None:
        if "matrix" in vars(self):  # pyqtgraph calls this before the plots exist.
            self.matrix.setFixedWidth(max(min(self.height() - 30, self.width() // 2), 20))
        super().resizeEvent(event)

    def _lay_out(self) -> None:
        self.ci.setContentsMargins(4, 4, 0, 0)
        self.ci.setSpacing(2)
        for plot in (self.tree, self.matrix):
            plot.hideAxis("left")
            plot.setMouseEnabled(False, False)
            plot.invertY()
            plot.getAxis("bottom").setHeight(22)
        self.scale.getAxis("bottom").setHeight(22)
        self.matrix.getAxis("bottom").setStyle(tickLength=0)
        self.tree.invertX()
        self.tree.addItem(self.cut)
        self.matrix.addItem(self.image)
        for item in (self.tree, self.matrix, self.scale):
            self.addItem(item)

    def _show_library(self, library: ComparedTakes) -> None:
        """Distances span orders of magnitude, so both pictures show a root of them."""
        size, root = library.tree.size, 4 if library.measure == "pose" else 2
        self._order = library.tree.order()
        top = float(library.tree.heights.max(initial=0)) or 1.0
        self._heights = (library.tree.heights / top) ** (1 / root)
        shown = self._order[:: -(-size // _MOST_PIXELS)]
        distances = library.distances[np.ix_(shown, shown)]
        farthest = float(np.quantile(distances, 0.85)) or 1.0  # Outliers would leave no contrast.
        self.image.setImage((distances / farthest) ** (1 / root), levels=(0, 1))
        self.image.setRect(0, 0, size, size)
        self.tree.getAxis("bottom").setTicks([_ticks(top, root)])
        self.scale.getAxis("right").setTicks([_ticks(farthest, root)])
        self.matrix.getAxis("bottom").setTicks([[(size / 2, "distances")]])
        self.tree.setRange(xRange=(-0.02, _BEYOND_ROOT + 0.02), yRange=(0, size), padding=0)
        self.matrix.setRange(xRange=(0, size), yRange=(0, size), padding=0)

    def _branches(self, grouping: Grouping, theme: Theme) -> dict[str, list[Any]]:
        tree, lines = grouping.library.tree, defaultdict(list)
        nodes = [(0.0, row + 0.5) for row in np.argsort(self._order)]
        groups, merges = grouping.labels.tolist(), tree.size - len(grouping.prototypes)
        for merge, (children, height) in enumerate(zip(tree.children, self._heights, strict=True)):
            (x0, y0), (x1, y1) = (nodes[child] for child in children)
            nodes.append((height, (y0 + y1) / 2))
            groups.append(groups[children[0]])
            colour = theme.clip_colour(groups[-1]) if merge < merges else theme.quiet
            lines[colour].append([(x0, y0), (height, y0), (height, y1), (x1, y1)])
        return lines

    def _frames(self, grouping: Grouping, theme: Theme) -> dict[str, list[Any]]:
        lines = defaultdict(list)
        runs = np.unique(grouping.labels[self._order], return_index=True, return_counts=True)
        for group, a, count in zip(*runs, strict=True):
            b = a + count
            lines[theme.clip_colour(group)].append([(a, a), (a, b), (b, b), (b, a), (a, a)])
        return lines

    def _add_lines(self, plot: pg.PlotItem, lines: dict[str, list[Any]], width: float) -> None:
        for colour, strokes in lines.items():
            corners = len(strokes[0])
            x, y = np.reshape(strokes, (-1, 2)).T
            joined = np.arange(len(x)) % corners < corners - 1
            line = pg.PlotCurveItem(x, y, connect=joined, pen=pg.mkPen(colour, width=width))
            plot.addItem(line)
            self._lines.append((plot, line))

    def _on_drag(self) -> None:
        self.cut_moved.emit(1 + int(np.sum(self._heights > self.cut.value())))

    def _takes_at(self, at: QPointF) -> list[int]:
        """The row's take and, over the matrix, the column's."""
        for plot in (self.tree, self.matrix):
            if self._grouping and plot.vb.sceneBoundingRect().contains(at):
                point = plot.vb.mapSceneToView(at)
                places = [point.y(), point.x()] if plot is self.matrix else [point.y()]
                return self._order.take([int(place) for place in places], mode="clip").tolist()
        return []

    def _on_hover(self, at: QPointF) -> None:
        takes, text = self._takes_at(at), ""
        if self._grouping and takes:
            text = " and ".join(self._grouping.library.clips[take].name for take in takes)
            if len(takes) == 2:
                text += f": distance {as_number(self._grouping.distances[takes[0], takes[1]])}"
        self.pointed.emit(text)

    def _on_click(self, event: Any) -> None:
        if self._grouping and (takes := self._takes_at(event.scenePos())):
            self.picked.emit(int(self._grouping.labels[takes[0]]))


def _ticks(top: float, root: int) -> list[tuple[Floats, str]]:
    values = [float(f"{top * share**root:.0e}") for share in (0.3, 0.6, 0.88)]
    return [((value / top) ** (1 / root), as_number(value)) for value in values]
